// Package transport connects coordinators, workers and clients: mutual TLS
// under one certificate authority, what each role may call, the search for the
// leader, the transfer of files, and the in-memory network of a local run.
package transport

import (
	"context"
	"crypto/x509"
	"fmt"
	"path"
	"slices"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Role is what a certificate entitles its holder to. It is the organizational
// unit (OU) of the certificate's subject.
type Role string

// The roles.
const (
	Coordinator Role = "coordinator"
	Worker      Role = "worker"
	Client      Role = "client"
)

// Roles lists every role.
var Roles = []Role{Coordinator, Worker, Client}

// roleOf is empty for a certificate that does not name exactly one role.
func roleOf(cert *x509.Certificate) Role {
	units := cert.Subject.OrganizationalUnit
	if len(units) != 1 || !slices.Contains(Roles, Role(units[0])) {
		return ""
	}
	return Role(units[0])
}

// Peer is the other end of a connection.
type Peer struct {
	// Role and Name come from the certificate. They are empty in memory and
	// under --insecure, where every call is allowed.
	Role Role
	Name string
	Addr string

	admitted bool
	expires  time.Time
}

// AuthType makes a Peer gRPC's record of a connection's authentication.
func (Peer) AuthType() string { return "simrep" }

// PeerOf returns the caller of the RPC that ctx belongs to.
func PeerOf(ctx context.Context) Peer {
	p, ok := peer.FromContext(ctx)
	if !ok {
		return Peer{}
	}
	who, _ := p.AuthInfo.(Peer)
	return who
}

// authorize decides whether the peer may call the method, given by its full name.
func (p Peer) authorize(method string) error {
	switch {
	case !p.admitted:
		return status.Error(codes.Unauthenticated, "the connection was never authenticated")
	case p.Role == "":
		return nil
	case time.Now().After(p.expires):
		return status.Errorf(codes.Unauthenticated, "the %s certificate %q expired on %s; %s",
			p.Role, p.Name, day(p.expires), renewHint)
	}
	allowed, ok := permissions[method]
	if !ok {
		allowed = permissions[serviceOf(method)]
	}
	if slices.Contains(allowed, p.Role) {
		return nil
	}
	need := "no role may"
	if len(allowed) > 0 {
		need = fmt.Sprintf("that takes a %s certificate", allowed[0])
	}
	return status.Errorf(codes.PermissionDenied,
		"wrong role: the certificate %q has the role %s, which may not call %s; %s",
		p.Name, p.Role, path.Base(method), need)
}
