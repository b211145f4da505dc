package cli

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/transport/client"
	"github.com/simrep/simrep/internal/ui/escape"
)

// expiryNotice is how long before a certificate expires the commands start to say so.
const expiryNotice = 30 * 24 * time.Hour

// connection holds the flags of a command that uses the network.
type connection struct {
	cluster  string
	certs    string
	insecure bool
	wait     time.Duration

	mu      sync.Mutex
	notices io.Writer
}

func (c *connection) addFlags(cmd *cobra.Command) {
	c.addClusterFlag(cmd)
	c.addSecurityFlags(cmd)
	cmd.Flags().DurationVar(&c.wait, "wait", 10*time.Second,
		"how long to wait for the cluster to have a leader; 0 is for ever")
}

func (c *connection) addClusterFlag(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.cluster, "cluster", "",
		"the coordinators' `ADDRS`, as host:port with commas between; any one will do")
}

func (c *connection) addSecurityFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.certs, "certs", "", "the `DIR` of certificates from simrep certs")
	cmd.Flags().BoolVar(&c.insecure, "insecure", false, "use no encryption, and trust whoever connects")
	_ = cmd.MarkFlagDirname("certs")
}

func (c *connection) addresses() ([]string, error) {
	if c.cluster == "" {
		return nil, badInputf("say where the coordinators are, with --cluster HOST:PORT or SIMREP_CLUSTER")
	}
	addrs, err := transport.ParseAddresses(c.cluster)
	if err != nil {
		return nil, badInputf("--cluster: %w", err)
	}
	return addrs, nil
}

func (c *connection) credentials(role transport.Role) (*transport.Credentials, error) {
	switch {
	case c.insecure && c.certs != "":
		return nil, badInputf("give --certs or --insecure, not both (SIMREP_CERTS and SIMREP_INSECURE count too)")
	case c.insecure:
		return transport.Insecure(), nil
	case c.certs == "":
		return nil, badInputf("using the network takes --certs DIR (make one with `simrep certs DIR`), " +
			"or --insecure to do without encryption and authentication")
	}
	creds, err := transport.Load(c.certs, role)
	return creds, badInput(err)
}

// expiryWarning is empty unless the certificate is near its end.
func expiryWarning(creds *transport.Credentials) string {
	if !creds.Secure() || time.Until(creds.Expires()) > expiryNotice {
		return ""
	}
	return fmt.Sprintf("the certificate expires on %s; renew it with `simrep certs DIR --renew`",
		creds.Expires().Format(time.DateOnly))
}

// client returns a client that says on stderr when the cluster holds it up.
func (c *connection) client(cmd *cobra.Command) (*client.Client, error) {
	addrs, err := c.addresses()
	if err != nil {
		return nil, err
	}
	if c.wait < 0 {
		return nil, badInputf("--wait cannot be negative")
	}
	creds, err := c.credentials(transport.Client)
	if err != nil {
		return nil, err
	}
	c.sendNoticesTo(cmd.ErrOrStderr())
	if warning := expiryWarning(creds); warning != "" {
		c.notice("warning: " + warning)
	}
	return client.New(client.Options{Dialer: creds.Dialer(), Addrs: addrs, Patience: c.wait, Trouble: func(err error) {
		if err == nil {
			c.notice("the cluster has a leader again")
		} else {
			c.notice("waiting: " + err.Error())
		}
	}}), nil
}

// withClient runs a command that needs nothing of the client once it returns.
func (c *connection) withClient(cmd *cobra.Command, use func(*client.Client) error) error {
	cl, err := c.client(cmd)
	if err != nil {
		return err
	}
	defer func() { _ = cl.Close() }()
	return use(cl)
}

// sendNoticesTo redirects the client's notices, as to a progress display that owns stderr.
func (c *connection) sendNoticesTo(w io.Writer) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.notices = w
}

func (c *connection) notice(text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	_, _ = fmt.Fprintln(c.notices, escape.Terminal(text))
}

// noteUnused says which of the flags for work on this machine were given in vain.
func (c *connection) noteUnused(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			c.notice("warning: --" + name + " has no effect with --cluster")
		}
	}
}

// flagsText returns the flags, after a space, for a command that the user is told to type.
func (c *connection) flagsText() string {
	if c.insecure {
		return " --cluster " + escape.Shell(c.cluster) + " --insecure"
	}
	return " --cluster " + escape.Shell(c.cluster) + " --certs " + escape.Shell(c.certs)
}
