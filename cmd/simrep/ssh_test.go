//go:build linux

package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/simrep/simrep/internal/testkit/testcluster"
	"github.com/simrep/simrep/internal/testkit/testenv"
)

// chatter is a .bashrc that talks at the login, and goes on for as long as its session does.
const chatter = "printf 'Welcome to z'; (while printf 'noise z#'; do sleep 0.05; done) 2>/dev/null </dev/null &\n"

func (d desk) put(name, text string) string {
	path := filepath.Join(d.dir, name)
	d.check(os.MkdirAll(filepath.Dir(path), 0o700))
	d.check(os.WriteFile(path, []byte(text), 0o700))
	return path
}

func (d desk) freePort() int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	d.check(l.Close())
	return l.Addr().(*net.TCPAddr).Port
}

// startSSHD starts a real sshd on loopback, whose logins have their home on the
// desk. It returns a PATH whose ssh knows the hosts up, down and locked, and no key or config but its own.
func (d desk) startSSHD() (path string) {
	sshd, ssh := testenv.Need(d, "sshd", "/usr/sbin/sshd"), testenv.Need(d, "ssh")
	launch := []string{sshd, "-D", "-e", "-f"}
	if _, err := os.Stat("/run/sshd"); err != nil && os.Getuid() == 0 {
		// As root, sshd needs that folder, so it gets a /run of its own.
		if exec.Command("unshare", "--mount", "true").Run() != nil {
			testenv.Lacking(d, "the folder /run/sshd")
		}
		launch = append([]string{"unshare", "--mount", "sh", "-c",
			`mount -t tmpfs -o mode=755 none /run && mkdir /run/sshd && exec "$@"`, "sh"}, launch...)
	}
	for _, key := range []string{"host_key", "user_key", "other_key"} {
		d.run(0, "ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key)
	}
	fill := strings.NewReplacer("DESK", d.dir, "UP", strconv.Itoa(d.freePort()), "DOWN", "1").Replace
	d.put("banner", "Authorised users only\n")
	server := d.start("sshd.log", append(launch, d.put("sshd_config", fill(`
ListenAddress 127.0.0.1:UP
HostKey DESK/host_key
AuthorizedKeysFile DESK/user_key.pub
Banner DESK/banner
PidFile none
StrictModes no
PermitUserRC no
SetEnv HOME=DESK/home TMPDIR=DESK/home/tmp SESSION_OF=DESK
ForceCommand . "$HOME/rc"; eval "$SSH_ORIGINAL_COMMAND"
`)))...)
	d.Cleanup(func() { _ = server.Wait() })
	d.put("home/tmp/.keep", "")
	d.put("home/rc", chatter)
	d.put("ssh_config", fill(`
Host down
	Port DOWN
Host up down
	IdentityFile DESK/user_key
Host locked
	IdentityFile DESK/other_key
Host *
	HostName 127.0.0.1
	Port UP
	IdentityAgent none
	UserKnownHostsFile DESK/known_hosts
	StrictHostKeyChecking accept-new
	RequestTTY force
	RemoteCommand tmux attach
`))
	d.put("bin/ssh", fill("#!/bin/sh\necho $$ \"$@\" >>DESK/logins\nexec "+ssh+" -F DESK/ssh_config \"$@\"\n"))
	d.await("(Server listening)", func() string { return d.read("sshd.log") })
	return "PATH=" + filepath.Join(d.dir, "bin") + ":" + os.Getenv("PATH")
}

// onHost lists the commands of the processes that the desk's logins have started.
func (d desk) onHost() string {
	time.Sleep(50 * time.Millisecond) // a look through /proc is costly
	var found []string
	environments, _ := filepath.Glob("/proc/[0-9]*/environ")
	for _, path := range environments {
		if text, _ := os.ReadFile(path); strings.Contains(string(text), "SESSION_OF="+d.dir+"\x00") {
			command, _ := os.ReadFile(filepath.Join(filepath.Dir(path), "cmdline"))
			found = append(found, fmt.Sprintf("%q", command))
		}
	}
	return fmt.Sprintf("%d processes %s", len(found), found)
}

func (d desk) wantIn(text string, parts ...string) {
	d.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			d.Errorf("no %q in:\n%s", part, text)
		}
	}
}

func (d desk) wantSuccess(cmd *exec.Cmd, stderr string) {
	d.Helper()
	if err := cmd.Wait(); err != nil {
		d.Fatalf("%v\n%s", err, d.read(stderr))
	}
}

func TestSSHGivesTheLocalDigest(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	d := newDesk(t, testcluster.Study(self, "[]"))
	path := d.startSSHD()
	d.run(0, "simrep", "run", "study.yaml", "--out", "here")
	remote := []string{"env", path, "simrep", "run", "study.yaml", "--workers", "0", "--out", "there", "--ssh"}
	const atWork, nothing = `(paced-model)`, `^(0) processes`

	// The worker is too slow to finish, and goes when simrep is killed.
	d.put("home/rc", chatter+"export "+testcluster.PaceVariable+"=100ms\n")
	run := d.start("killed", append(remote, "up/2")...)
	d.await(atWork, d.onHost)
	d.check(run.Process.Kill())
	_ = run.Wait()
	d.await(nothing, d.onHost)
	kept, _ := filepath.Glob(filepath.Join(d.dir, "home/.cache/simrep/bin/*/*"))
	if len(kept) != 1 {
		t.Fatalf("the host keeps %q", kept)
	}
	sent, err := os.Stat(kept[0])
	d.check(err)

	d.put("logins", "")
	d.put("hosts", "# ours\r\nlocked\r\nup/2\r\n")
	run = d.start("dropped", append(remote, "down,@hosts")...)
	d.await(atWork, d.onHost)
	d.await(`(cannot use locked)`, func() string { return d.read("dropped") })
	d.put("home/rc", chatter)
	pid, _ := strconv.Atoi(d.await(`(?m)^(\d+) .* up `, func() string { return d.read("logins") }))
	d.check(syscall.Kill(pid, syscall.SIGKILL))
	d.wantSuccess(run, "dropped")
	d.wantSameRun("here", "there")
	d.wantIn(d.read("dropped"), "cannot use down: ssh: connect to host", "Permission denied", "lost up",
		"up is connected now")
	d.await(nothing, d.onHost)
	if again, err := os.Stat(kept[0]); err != nil || !os.SameFile(sent, again) {
		t.Errorf("the binary was sent again (%v)", err)
	}
	if left, _ := filepath.Glob(filepath.Join(d.dir, "home/tmp/simrep*")); left != nil {
		t.Errorf("left on the host: %q", left)
	}

	d.run(0, "env", path, "simrep", "reproduce", "here", "--allow-programs", "--workers", "0", "--ssh", "up")
}

func TestSSHSaysWhyNoHostCanBeUsed(t *testing.T) {
	d := newDesk(t, "model: {montecarlo: {inputs: {u: {dist: uniform, min: 0, max: 1}}, outputs: {x: u}}}\n"+
		"stop: {replications: 50}")
	remote := []string{"env", d.startSSHD(), "simrep", "run", "study.yaml", "--workers", "0", "--ssh"}
	d.wantIn(d.run(1, append(remote, "down")...), "cannot use down", "`ssh down true`")

	d.put("home/odd/uname", "#!/bin/sh\necho Plan9\n")
	d.put("home/rc", `PATH=$HOME/odd:/usr/bin:/bin`)
	d.wantIn(d.run(1, append(remote, "up")...), "it is plan9/Plan9", "~/.local/bin")

	simrep, err := exec.LookPath("simrep")
	d.check(err)
	d.check(os.Symlink(simrep, filepath.Join(d.dir, "home/odd/simrep")))
	d.run(0, append(remote, "up")...)
}
