package transport

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/simrep/simrep/internal/datafile/charset"
)

const (
	caCertFile = "ca.crt"
	caKeyFile  = "ca.key"
	renewHint  = "renew it with `simrep certs DIR --renew` where " + caKeyFile + " is kept"

	// reloadEvery is how often the files are read, to see whether the certificate was renewed.
	reloadEvery = 2 * time.Second
)

func (r Role) certFile() string { return string(r) + ".crt" }
func (r Role) keyFile() string  { return string(r) + ".key" }

func day(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 MST") }

// Credentials are one role's certificate and the authority that it trusts, or
// the stated lack of both.
type Credentials struct {
	dir  string
	role Role

	mu       sync.Mutex
	current  *identity
	loadedAt time.Time
}

type identity struct {
	cert  tls.Certificate
	roots *x509.CertPool
}

// Insecure returns credentials that neither encrypt nor check anything.
func Insecure() *Credentials { return &Credentials{} }

// Load reads ca.crt, ROLE.crt and ROLE.key from dir, and checks that they are fit for use.
func Load(dir string, role Role) (*Credentials, error) {
	id, err := loadIdentity(dir, role)
	if err != nil {
		return nil, err
	}
	return &Credentials{dir: dir, role: role, current: id, loadedAt: time.Now()}, nil
}

// Secure reports whether connections use mutual TLS.
func (c *Credentials) Secure() bool { return c.role != "" }

// Expires returns the end of the certificate's validity, or the zero time without one.
func (c *Credentials) Expires() time.Time {
	if !c.Secure() {
		return time.Time{}
	}
	return c.identity().cert.Leaf.NotAfter
}

// Name returns the name in the certificate, or "" without one.
func (c *Credentials) Name() string {
	if !c.Secure() {
		return ""
	}
	return c.identity().cert.Leaf.Subject.CommonName
}

// identity keeps the last good files while those on disk are unfit, as they
// are for a moment when a certificate and its key are replaced one by one.
func (c *Credentials) identity() *identity {
	c.mu.Lock()
	defer c.mu.Unlock()
	if time.Since(c.loadedAt) > reloadEvery || c.dir != "" && time.Until(c.current.cert.Leaf.NotAfter) < reloadEvery {
		c.loadedAt = time.Now()
		if id, err := loadIdentity(c.dir, c.role); err == nil {
			c.current = id
		}
	}
	return c.current
}

func loadIdentity(dir string, role Role) (*identity, error) {
	var pems [3][]byte
	for i, name := range []string{caCertFile, role.certFile(), role.keyFile()} {
		var err error
		pems[i], err = readPEM(filepath.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf(
				"%s has no %s: a %s needs %s, %s and %s; copy them from the folder that `simrep certs` made",
				dir, name, role, caCertFile, role.certFile(), role.keyFile())
		} else if err != nil {
			return nil, err
		}
	}
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM(pems[0]) {
		return nil, fmt.Errorf("%s holds no certificate in PEM form; copy it again", filepath.Join(dir, caCertFile))
	}
	path := filepath.Join(dir, role.certFile())
	cert, err := tls.X509KeyPair(pems[1], pems[2])
	if err != nil {
		return nil, fmt.Errorf("%s and %s are not a certificate and its key (%w); copy both again", path,
			role.keyFile(), err)
	}
	if err := verify(cert.Leaf, roots, role); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &identity{cert: cert, roots: roots}, nil
}

// verify checks a certificate's authority, dates and role. Host names play no
// part, because a batch system's are not known in advance.
func verify(leaf *x509.Certificate, roots *x509.CertPool, role Role) error {
	if _, err := leaf.Verify(x509.VerifyOptions{Roots: roots,
		KeyUsages: []x509.ExtKeyUsage{x509.ExtKeyUsageAny}}); err != nil {
		return explainCertificate(leaf, err)
	}
	if roleOf(leaf) != role {
		return wrongRole(leaf, role)
	}
	return nil
}

func explainCertificate(leaf *x509.Certificate, err error) error {
	name := leaf.Subject.CommonName
	switch now := time.Now(); {
	case now.After(leaf.NotAfter):
		return fmt.Errorf("the certificate %q expired on %s; %s", name, day(leaf.NotAfter), renewHint)
	case now.Before(leaf.NotBefore):
		return fmt.Errorf("the certificate %q is not valid before %s; check this machine's clock", name,
			day(leaf.NotBefore))
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return fmt.Errorf("the certificate %q comes from another certificate authority (%s); "+
			"every machine needs files from the same `simrep certs` folder",
			name, leaf.Issuer.CommonName)
	}
	return fmt.Errorf("the certificate %q is not valid: %w", name, err)
}

// serverTLS admits only certificates from the authority that name a role.
func (c *Credentials) serverTLS(auth tls.ClientAuthType, protocol string) *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13,
		GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
			id := c.identity()
			return &tls.Config{
				MinVersion:             tls.VersionTLS13,
				Certificates:           []tls.Certificate{id.cert},
				ClientAuth:             auth,
				ClientCAs:              id.roots,
				NextProtos:             []string{protocol},
				SessionTicketsDisabled: true,
				VerifyConnection: func(s tls.ConnectionState) error {
					if len(s.PeerCertificates) > 0 && roleOf(s.PeerCertificates[0]) == "" {
						return wrongRole(s.PeerCertificates[0], "")
					}
					return nil
				},
			}, nil
		},
	}
}

func wrongRole(leaf *x509.Certificate, want Role) error {
	if roleOf(leaf) == "" {
		return fmt.Errorf("the certificate %q names no role: its OU must be coordinator, worker or client",
			leaf.Subject.CommonName)
	}
	return fmt.Errorf("wrong role: the certificate %q is a %s's, not a %s's", leaf.Subject.CommonName, roleOf(leaf),
		want)
}

func (id *identity) clientTLS() *tls.Config {
	return &tls.Config{
		MinVersion: tls.VersionTLS13,
		NextProtos: []string{"h2"},
		// Left to itself, crypto/tls withholds a certificate from another authority,
		// and the coordinator would log that there was none.
		GetClientCertificate: func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return &id.cert, nil },
		// This turns off the check by host name. VerifyConnection checks authority and role instead.
		InsecureSkipVerify: true,
		VerifyConnection: func(s tls.ConnectionState) error {
			if err := verify(s.PeerCertificates[0], id.roots, Coordinator); err != nil {
				return refusal("cannot be trusted: " + err.Error())
			}
			return nil
		},
	}
}

// maxPEMBytes is far above any certificate or key.
const maxPEMBytes = 1 << 20

func readPEM(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxPEMBytes {
		return nil, fmt.Errorf("%s is not a PEM file of at most 1 MiB", path)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	// A file that was pasted or redirected on Windows may have a byte order mark, or be UTF-16.
	content, err := charset.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s is not a PEM file: %w", path, err)
	}
	return []byte(content), nil
}
