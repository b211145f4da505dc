package guard

import (
	"errors"
	"fmt"
	"os"
	"sync"
	"syscall"
	"unsafe"

	"golang.org/x/sys/windows"
)

// supervisor is not needed here: Windows kills a job's processes when its last
// handle closes, and a process's handles close however it ends.
type supervisor struct{}

func startSupervisor(string) *supervisor                           { return nil }
func (*supervisor) start(c Command, stdio Stdio) (*Process, error) { return startDirect(c, stdio) }
func (*supervisor) close()                                         {}

// resumeProcess stands in for ResumeThread, since os.StartProcess keeps no handle to the first thread.
var resumeProcess = windows.NewLazySystemDLL("ntdll.dll").NewProc("NtResumeProcess")

// startDirect starts c suspended, so that it is in the job before it can start a child.
func startDirect(c Command, stdio Stdio) (*Process, error) {
	job, err := newJob()
	if err != nil {
		return nil, err
	}
	closeJob := sync.OnceFunc(func() {
		_ = windows.TerminateJobObject(job, 1)
		_ = windows.CloseHandle(job)
	})
	p, err := os.StartProcess(c.Path, c.Args, &os.ProcAttr{
		Dir: c.Dir, Env: c.Env, Files: stdio[:],
		Sys: &syscall.SysProcAttr{CreationFlags: windows.CREATE_SUSPENDED | windows.CREATE_NEW_PROCESS_GROUP},
	})
	if err != nil {
		closeJob()
		if errno, ok := errors.AsType[syscall.Errno](err); ok {
			return nil, errno
		}
		return nil, err
	}
	if err := enrol(job, p.Pid); err != nil {
		_ = p.Kill()
		_, _ = p.Wait()
		closeJob()
		return nil, err
	}
	return watch(closeJob, func() Exit {
		state, err := p.Wait()
		closeJob()
		if err != nil {
			return Exit{How: err.Error(), Lost: true}
		}
		return describe(uint32(state.ExitCode()))
	}), nil
}

func newJob() (windows.Handle, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0, fmt.Errorf("making a job object: %w", err)
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	// The second flag keeps a crash from waiting behind a dialog box.
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE |
		windows.JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	if err != nil {
		_ = windows.CloseHandle(job)
		return 0, fmt.Errorf("setting up a job object: %w", err)
	}
	return job, nil
}

// enrol puts a suspended process in the job and lets it run.
func enrol(job windows.Handle, pid int) error {
	const access = windows.PROCESS_SET_QUOTA | windows.PROCESS_TERMINATE | windows.PROCESS_SUSPEND_RESUME
	process, err := windows.OpenProcess(access, false, uint32(pid))
	if err != nil {
		return fmt.Errorf("opening the process: %w", err)
	}
	defer func() { _ = windows.CloseHandle(process) }()
	if err := windows.AssignProcessToJobObject(job, process); err != nil {
		return fmt.Errorf("putting the process in a job object: %w", err)
	}
	if status, _, _ := resumeProcess.Call(uintptr(process)); status != 0 {
		return fmt.Errorf("resuming the process: %w", windows.NTStatus(status))
	}
	return nil
}

func describe(code uint32) Exit {
	const firstException = 0xC0000000
	if code >= firstException {
		return Exit{How: fmt.Sprintf("crashed with exception %#x", code)}
	}
	return Exit{Success: code == 0, How: fmt.Sprintf("exited with status %d", code)}
}
