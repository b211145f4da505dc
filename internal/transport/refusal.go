package transport

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"strings"
)

// refusal is a failure to connect that trying again will not cure. Its text
// follows "the coordinator at ADDR".
type refusal string

func (r refusal) Error() string { return string(r) }

const (
	needsTLS refusal = "refused the connection: it requires a certificate; use --certs DIR in place of --insecure"
	lacksTLS refusal = "does not use TLS: it runs with --insecure, or it is not a simrep coordinator"
)

// alert returns the text of the TLS alert that the other end sent, if err is one.
func alert(err error) string {
	var op *net.OpError
	if errors.As(err, &op) && op.Op == "remote error" {
		return strings.TrimPrefix(op.Err.Error(), "tls: ")
	}
	return ""
}

// explainRejection turns a client's failed handshake into a refusal, if it is one.
func explainRejection(err error) error {
	if errors.As(err, new(tls.RecordHeaderError)) {
		return lacksTLS
	}
	switch text := alert(err); text {
	case "":
		return err
	case "expired certificate":
		return refusal("refused the connection: by its clock, our certificate has expired or is not valid yet; " +
			renewHint)
	case "unknown certificate authority":
		return refusal("refused the connection: our certificate comes from another certificate authority than its own")
	case "certificate required":
		return needsTLS
	case "bad certificate":
		return refusal("refused the connection: our certificate names no role that it admits")
	default:
		return refusal("refused the connection: " + text)
	}
}

// explainHandshake says why a server's handshake failed.
func explainHandshake(err error) error {
	var unverified *tls.CertificateVerificationError
	switch {
	case errors.As(err, &unverified) && len(unverified.UnverifiedCertificates) > 0:
		return explainCertificate(unverified.UnverifiedCertificates[0], unverified.Err)
	case strings.Contains(err.Error(), "didn't provide a certificate"):
		return errors.New("no certificate was presented")
	case alert(err) != "":
		return fmt.Errorf("the peer does not trust this coordinator's certificate (%s): "+
			"it has another certificate authority, or by its clock the certificate has expired", alert(err))
	}
	return err
}
