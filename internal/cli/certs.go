package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/simrep/simrep/internal/transport"
	"github.com/simrep/simrep/internal/ui/console"
	"github.com/simrep/simrep/internal/ui/escape"
)

func init() { register(newCertsCommand) }

const (
	maxCertificateDays = 7300
	// maxCertificateName is X.509's limit on a common name.
	maxCertificateName = 64
)

type certsFlags struct {
	dir, ca, name string
	roles, hosts  []string
	days          int
	renew, json   bool
}

// issued is a certificate and what this command did to it: made, renewed or kept.
type issued struct {
	transport.Certificate
	Action string `json:"action"`
}

func newCertsCommand() *cobra.Command {
	var f certsFlags
	cmd := &cobra.Command{
		Use:   "certs [DIR]",
		Short: "Make or renew a cluster's certificates",
		Long: `Make a certificate authority, and a certificate for each role, in DIR (default: certs).
What is already there is kept and listed, unless --renew is given.
A machine needs only ca.crt and its own role's two files. ca.key can sign for any role, so keep it off the cluster.`,
		Example: `  simrep certs certs                              # the authority and all three roles
  simrep certs certs --renew                      # new certificates from the same authority
  simrep certs lab --ca certs --role worker       # a folder to copy to the lab's machines`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				f.dir = args[0]
			}
			return f.run(cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.dir, "out", "certs", "another way to give `DIR`")
	flags.StringVar(&f.ca, "ca", "", "sign with the authority in this other `DIR`")
	flags.StringSliceVar(&f.roles, "role", nil, "make only this `ROLE`'s certificate: coordinator, worker or client")
	flags.StringVar(&f.name, "name", "",
		"the holder's `NAME`, for logs and as the owner of a client's runs (default: the role)")
	flags.StringSliceVar(&f.hosts, "host", nil,
		"a coordinator's host `NAME` or IP address, for HTTPS clients such as Prometheus")
	flags.IntVar(&f.days, "days", 730, "make them valid for `N` days")
	flags.BoolVar(&f.renew, "renew", false, "replace the certificates that are there")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	return cmd
}

func (f *certsFlags) run(stdout io.Writer) error {
	if f.days < 1 || f.days > maxCertificateDays {
		return badInputf("--days is from 1 to %d, not %d", maxCertificateDays, f.days)
	}
	if f.dir == "" || len(f.name) > maxCertificateName {
		return badInputf("DIR cannot be empty, and --name has at most %d bytes", maxCertificateName)
	}
	roles, err := f.chosenRoles()
	if err != nil {
		return err
	}
	if f.ca == "" && !transport.HasAuthority(f.dir) {
		if f.renew {
			return badInputf("%s has no certificates to renew; leave --renew out to make new ones", f.dir)
		}
		if _, err := transport.NewAuthority(f.dir); err != nil {
			return err
		}
	}
	var list []issued
	for _, role := range roles {
		one, err := f.issue(role)
		if err != nil {
			return err
		}
		list = append(list, one)
	}
	if f.json {
		return printJSON(stdout, map[string]any{"dir": f.dir, "certificates": list})
	}
	return f.print(stdout, list)
}

// chosenRoles are those asked for; or else, in a folder that was made for some roles only, those; or else all.
func (f *certsFlags) chosenRoles() (roles []transport.Role, err error) {
	for _, name := range f.roles {
		if !slices.Contains(transport.Roles, transport.Role(name)) {
			return nil, badInputf("--role is coordinator, worker or client, not %q", name)
		}
	}
	for _, role := range transport.Roles {
		_, absent := transport.Describe(f.dir, role)
		if slices.Contains(f.roles, string(role)) || len(f.roles) == 0 && !errors.Is(absent, fs.ErrNotExist) {
			roles = append(roles, role)
		}
	}
	if len(roles) == 0 {
		return transport.Roles, nil
	}
	return roles, nil
}

func (f *certsFlags) issue(role transport.Role) (issued, error) {
	old, err := transport.Describe(f.dir, role)
	action := "renewed"
	switch {
	case errors.Is(err, fs.ErrNotExist):
		action, old.Hosts = "made", []string{"localhost", "127.0.0.1", "::1"}
	case err != nil && !f.renew:
		return issued{}, badInputf("%w; --renew replaces it", err)
	case !f.renew &&
		(f.name != "" && f.name != old.Name || role == transport.Coordinator && len(newOnly(f.hosts, old.Hosts)) > 0):
		return issued{}, badInputf(
			"%s already has a %s certificate, with another name or other hosts; --renew replaces it", f.dir, role)
	case !f.renew:
		return issued{old, "kept"}, nil
	}
	authority, err := transport.LoadAuthority(cmp.Or(f.ca, f.dir))
	if err != nil {
		return issued{}, badInput(err)
	}
	err = authority.Issue(f.dir, transport.Certificate{
		Role: role, Name: cmp.Or(f.name, old.Name, string(role)),
		Expires: time.Now().AddDate(0, 0, f.days), Hosts: append(old.Hosts, newOnly(f.hosts, old.Hosts)...),
	})
	if err != nil {
		return issued{}, badInput(err)
	}
	made, err := transport.Describe(f.dir, role)
	return issued{made, action}, err
}

func newOnly(hosts, known []string) []string {
	return slices.DeleteFunc(slices.Clone(hosts), func(host string) bool { return slices.Contains(known, host) })
}

func (f *certsFlags) print(w io.Writer, list []issued) error {
	table := console.Table{Columns: titled("role", "name", "expires", "files", "")}
	for _, c := range list {
		expires := c.Expires.Format(time.DateOnly)
		if time.Now().After(c.Expires) {
			expires += " (expired)"
		}
		table.Rows = append(table.Rows,
			plainRow(string(c.Role), c.Name, expires, fmt.Sprintf("ca.crt %s.crt %s.key", c.Role, c.Role), c.Action))
	}
	lines := append(console.Of(w).Table(table), "",
		"Use them with --certs "+escape.Shell(f.dir)+". A machine needs only the three files of its role.")
	return printLines(w, lines)
}
