package transport

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/simrep/simrep/internal/fs/atomicfile"
)

const (
	authorityYears = 20
	// clockSlack lets a machine whose clock is behind accept a new certificate.
	clockSlack = 24 * time.Hour
)

// Authority signs a cluster's certificates.
type Authority struct {
	cert *x509.Certificate
	key  crypto.Signer
}

// HasAuthority reports whether dir holds an authority's certificate or key.
func HasAuthority(dir string) bool {
	return exists(filepath.Join(dir, caCertFile)) || exists(filepath.Join(dir, caKeyFile))
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// NewAuthority makes an authority, and writes ca.crt and ca.key to dir.
func NewAuthority(dir string) (*Authority, error) {
	now := time.Now()
	template := &x509.Certificate{
		// The suffix tells two clusters' authorities apart in messages.
		Subject:   pkix.Name{CommonName: "simrep authority " + rand.Text()[:8]},
		NotBefore: now.Add(-clockSlack), NotAfter: now.AddDate(authorityYears, 0, 0),
		KeyUsage: x509.KeyUsageCertSign,
		IsCA:     true, BasicConstraintsValid: true, MaxPathLenZero: true,
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	a := &Authority{cert: template, key: key}
	a.cert, err = a.sign(template, key)
	if err != nil {
		return nil, err
	}
	return a, writePair(dir, caCertFile, caKeyFile, a.cert, key)
}

// LoadAuthority reads ca.crt and ca.key from dir.
func LoadAuthority(dir string) (*Authority, error) {
	certPEM, certErr := readPEM(filepath.Join(dir, caCertFile))
	keyPEM, keyErr := readPEM(filepath.Join(dir, caKeyFile))
	if err := errors.Join(certErr, keyErr); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("signing takes %s and %s, and %s does not have both; "+
			"name the folder that `simrep certs` first made with --ca", caCertFile, caKeyFile, dir)
	} else if err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certPEM, keyPEM)
	if err != nil {
		return nil, fmt.Errorf("%s and %s in %s are not a certificate and its key: %w", caCertFile, caKeyFile, dir, err)
	}
	if !pair.Leaf.IsCA || time.Now().After(pair.Leaf.NotAfter) {
		return nil, fmt.Errorf("%s has expired or is no authority; make a new one with `simrep certs NEW-DIR`",
			filepath.Join(dir, caCertFile))
	}
	return &Authority{cert: pair.Leaf, key: pair.PrivateKey.(crypto.Signer)}, nil
}

// Certificate describes one role's certificate.
type Certificate struct {
	Role    Role      `json:"role"`
	Name    string    `json:"name"`
	Expires time.Time `json:"expires"`
	// Hosts are for outside clients of a coordinator, such as curl, which check its name.
	Hosts []string `json:"hosts,omitempty"`
}

// Issue writes ROLE.crt, ROLE.key and a copy of ca.crt to dir. It refuses a
// folder that belongs to another authority.
func (a *Authority) Issue(dir string, c Certificate) error {
	if err := a.claim(dir); err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject:   pkix.Name{CommonName: c.Name, OrganizationalUnit: []string{string(c.Role)}},
		NotBefore: time.Now().Add(-clockSlack), NotAfter: c.Expires,
		KeyUsage:    x509.KeyUsageDigitalSignature,
		ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	}
	if c.Expires.After(a.cert.NotAfter) {
		template.NotAfter = a.cert.NotAfter
	}
	if c.Role == Coordinator {
		template.ExtKeyUsage = append(template.ExtKeyUsage, x509.ExtKeyUsageServerAuth)
		for _, host := range c.Hosts {
			if ip := net.ParseIP(host); ip != nil {
				template.IPAddresses = append(template.IPAddresses, ip)
			} else {
				template.DNSNames = append(template.DNSNames, host)
			}
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	cert, err := a.sign(template, key)
	if err != nil {
		return err
	}
	return writePair(dir, c.Role.certFile(), c.Role.keyFile(), cert, key)
}

func (a *Authority) claim(dir string) error {
	path := filepath.Join(dir, caCertFile)
	if !exists(path) {
		return writePEM(path, 0o644, "CERTIFICATE", a.cert.Raw)
	}
	if theirs, err := readCertificate(path); err != nil || !theirs.Equal(a.cert) {
		return fmt.Errorf("%s belongs to another certificate authority; choose an empty folder", dir)
	}
	return nil
}

func (a *Authority) sign(template *x509.Certificate, key crypto.Signer) (*x509.Certificate, error) {
	der, err := x509.CreateCertificate(rand.Reader, template, a.cert, key.Public(), a.key)
	if err != nil {
		return nil, err
	}
	return x509.ParseCertificate(der)
}

// Describe reads a role's certificate from dir, valid or not. The error is
// fs.ErrNotExist if it or its key is missing.
func Describe(dir string, role Role) (Certificate, error) {
	if _, err := os.Stat(filepath.Join(dir, role.keyFile())); err != nil {
		return Certificate{}, err
	}
	cert, err := readCertificate(filepath.Join(dir, role.certFile()))
	if err != nil {
		return Certificate{}, err
	}
	c := Certificate{Role: role, Name: cert.Subject.CommonName, Expires: cert.NotAfter, Hosts: cert.DNSNames}
	for _, ip := range cert.IPAddresses {
		c.Hosts = append(c.Hosts, ip.String())
	}
	return c, nil
}

func readCertificate(path string) (*x509.Certificate, error) {
	data, err := readPEM(path)
	if err != nil {
		return nil, err
	}
	block, _ := pem.Decode(data)
	if block == nil {
		return nil, fmt.Errorf("%s holds no certificate in PEM form", path)
	}
	cert, err := x509.ParseCertificate(block.Bytes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return cert, nil
}

func writePair(dir, certName, keyName string, cert *x509.Certificate, key crypto.Signer) error {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	if err := writePEM(filepath.Join(dir, keyName), 0o600, "PRIVATE KEY", der); err != nil {
		return err
	}
	return writePEM(filepath.Join(dir, certName), 0o644, "CERTIFICATE", cert.Raw)
}

func writePEM(path string, mode os.FileMode, kind string, der []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return fmt.Errorf("cannot make the folder %s: %s", filepath.Dir(path), rootCause(err))
	}
	return atomicfile.Write(path, mode, func(w io.Writer) error {
		return pem.Encode(w, &pem.Block{Type: kind, Bytes: der})
	})
}
