package transport

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	pb "github.com/simrep/simrep/proto/simrep/v1"
)

// expected is written out apart from the table in the code, one line for each RPC.
var expected = map[string][]Role{
	"/simrep.v1.RunService/MissingFiles":   {Client},
	"/simrep.v1.RunService/PutFile":        {Client},
	"/simrep.v1.RunService/GetFile":        {Client},
	"/simrep.v1.RunService/Submit":         {Client},
	"/simrep.v1.RunService/GetRun":         {Client},
	"/simrep.v1.RunService/Watch":          {Client},
	"/simrep.v1.RunService/Read":           {Client},
	"/simrep.v1.RunService/Status":         {Client, Coordinator},
	"/simrep.v1.RunService/Reuse":          {Client},
	"/simrep.v1.RunService/Cancel":         {Client},
	"/simrep.v1.RunService/Delete":         {Client},
	"/simrep.v1.AdminService/ListMembers":  {Client},
	"/simrep.v1.AdminService/AddMember":    {Client},
	"/simrep.v1.AdminService/RemoveMember": {Client},
	"/simrep.v1.AdminService/Backup":       {Client},
	"/simrep.v1.WorkService/Work":          {Worker},
	"/simrep.v1.WorkService/FetchFile":     {Worker},
	"/simrep.v1.WorkService/KeepFile":      {Worker},
	"/simrep.v1.PeerService/Raft":          {Coordinator},
	"/simrep.v1.PeerService/Probe":         {Coordinator},
	"/simrep.v1.LocateService/Locate":      {Coordinator, Worker, Client},
	"/grpc.health.v1.Health/Check":         {Coordinator, Worker, Client},
	"/grpc.health.v1.Health/List":          {Coordinator, Worker, Client},
	"/grpc.health.v1.Health/Watch":         {Coordinator, Worker, Client},
	"/some.Unlisted/Method":                nil,
}

func TestEveryRPCHasADecision(t *testing.T) {
	found := 0
	protoregistry.GlobalFiles.RangeFilesByPackage("simrep.v1", func(file protoreflect.FileDescriptor) bool {
		for i := range file.Services().Len() {
			service := file.Services().Get(i)
			for j := range service.Methods().Len() {
				found++
				if method := fmt.Sprintf("/%s/%s", service.FullName(),
					service.Methods().Get(j).Name()); expected[method] == nil {
					t.Errorf("decide which roles may call %s, and add it to expected", method)
				}
			}
		}
		return true
	})
	if found == 0 {
		t.Error("no RPC was found")
	}
}

func TestEachRoleMayCallOnlyItsRPCs(t *testing.T) {
	_, dir := newPKI(t)
	server := startFake(t, must(Load(dir, Coordinator)))
	for _, role := range Roles {
		dialer := must(Load(dir, role)).Dialer()
		for method, allowed := range expected {
			t.Run(string(role)+method, func(t *testing.T) {
				err := call(t, dialer, server.addr, method)
				if slices.Contains(allowed, role) {
					if err != nil {
						t.Errorf("refused: %v", err)
					}
					return
				}
				if status.Code(err) != codes.PermissionDenied {
					t.Fatalf("got %v, want PermissionDenied", err)
				}
				cause := fmt.Sprintf("has the role %s, which may not call %s;", role,
					method[strings.LastIndex(method, "/")+1:])
				wantError(t, err, "wrong role", cause)
				server.awaitLog(t, cause)
			})
		}
	}
}

func TestRefusalsNameTheCauseAtBothEnds(t *testing.T) {
	authority, dir := newPKI(t)
	_, foreign := newPKI(t)
	expired, roleless := t.TempDir(), t.TempDir()
	issue(t, authority, expired, Client, -time.Hour)
	issue(t, authority, expired, Coordinator, -time.Hour)
	issue(t, authority, roleless, "admin", time.Hour)
	coordinator, client := must(Load(dir, Coordinator)), must(Load(dir, Client))
	for name, c := range map[string]struct {
		server, peer   *Credentials
		toldTo, logged string
	}{
		"no TLS": {coordinator, Insecure(), "requires a certificate; use --certs",
			"no certificate: the peer does not use TLS"},
		"no certificate": {coordinator, unchecked("", Client, dir), "requires a certificate",
			"no certificate was presented"},
		"another authority": {coordinator, unchecked(foreign, Client, dir), "another certificate authority",
			`"test-client" comes from another certificate authority`},
		"another cluster": {coordinator, must(Load(foreign, Client)), "another certificate authority",
			"it has another certificate authority"},
		"expired": {coordinator, unchecked(expired, Client, dir), "our certificate has expired",
			`"test-client" expired on`},
		"no role": {coordinator, unchecked(roleless, "admin", dir), "names no role", "names no role"},
		"insecure coordinator": {Insecure(), client, "it runs with --insecure",
			"this coordinator runs with --insecure"},
		"expired coordinator": {unchecked(expired, Coordinator, dir), client, `"test-coordinator" expired on`,
			"the certificate has expired"},
		"worker as the leader": {must(Load(dir, Worker)), client, "is a worker's, not a coordinator's",
			"does not trust"},
	} {
		t.Run(name, func(t *testing.T) {
			server := startFake(t, c.server)
			for method := range expected {
				err := call(t, c.peer.Dialer(), server.addr, method)
				if status.Code(err) != codes.Unauthenticated {
					t.Fatalf("%s: got %v, want Unauthenticated", method, err)
				}
				wantError(t, err, server.addr, c.toldTo)
			}
			server.awaitLog(t, c.logged)
		})
	}
}

func TestACertificateThatExpiresWhileConnectedIsRefused(t *testing.T) {
	who := Peer{Role: Client, Name: "old", admitted: true, expires: time.Now().Add(-time.Second)}
	wantError(t, who.authorize(pb.RunService_Submit_FullMethodName), `"old" expired on`)
	wantError(t, Peer{}.authorize(pb.LocateService_Locate_FullMethodName), "never authenticated")
}

func TestLoadSaysWhatIsWrongWithAFolder(t *testing.T) {
	_, foreign := newPKI(t)
	copyFile := func(from, to string) { _ = os.WriteFile(to, must(os.ReadFile(from)), 0o600) }
	for want, spoil := range map[string]func(a *Authority, dir string){
		"has no worker.key": func(_ *Authority, dir string) { _ = os.Remove(filepath.Join(dir, "worker.key")) },
		"expired on":        func(a *Authority, dir string) { issue(t, a, dir, Worker, -time.Hour) },
		"holds no certificate": func(_ *Authority, dir string) {
			_ = os.WriteFile(filepath.Join(dir, caCertFile), nil, 0o600)
		},
		"another certificate authority": func(_ *Authority, dir string) {
			copyFile(filepath.Join(foreign, caCertFile), filepath.Join(dir, caCertFile))
		},
		"not a certificate and its key": func(_ *Authority, dir string) {
			copyFile(filepath.Join(dir, "client.key"), filepath.Join(dir, "worker.key"))
		},
		"is a client's, not a worker's": func(_ *Authority, dir string) {
			copyFile(filepath.Join(dir, "client.key"), filepath.Join(dir, "worker.key"))
			copyFile(filepath.Join(dir, "client.crt"), filepath.Join(dir, "worker.crt"))
		},
	} {
		authority, dir := newPKI(t)
		spoil(authority, dir)
		_, err := Load(dir, Worker)
		wantError(t, err, want)
	}
}

func TestFilesSavedOnWindowsLoad(t *testing.T) {
	for _, saved := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		_, dir := newPKI(t)
		for _, path := range must(filepath.Glob(filepath.Join(dir, "*"))) {
			text := bytes.ReplaceAll(must(os.ReadFile(path)), []byte("\n"), []byte("\r\n"))
			_ = os.WriteFile(path, must(saved.NewEncoder().Bytes(text)), 0o600)
		}
		if _, err := Load(dir, Worker); err != nil {
			t.Errorf("%v: %v", saved, err)
		}
	}
}

func TestARenewedCertificateIsUsedWithoutARestart(t *testing.T) {
	authority, dir := newPKI(t)
	creds := must(Load(dir, Coordinator))
	issue(t, authority, dir, Coordinator, 100*time.Hour)
	creds.loadedAt = time.Time{}
	renewed := creds.Expires()
	if time.Until(renewed) < 99*time.Hour {
		t.Errorf("still expires at %v", renewed)
	}
	_ = os.Remove(filepath.Join(dir, "coordinator.key"))
	creds.loadedAt = time.Time{}
	if !creds.Expires().Equal(renewed) {
		t.Error("a half-replaced folder displaced the good certificate")
	}
}

func TestIssueLeavesAnotherAuthoritysFolderAlone(t *testing.T) {
	authority, _ := newPKI(t)
	_, foreign := newPKI(t)
	wantError(t, authority.Issue(foreign, Certificate{Role: Worker, Expires: time.Now()}),
		"another certificate authority")
	if _, err := Load(foreign, Worker); err != nil {
		t.Error(err)
	}
}
