//go:build unix

package main

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/riskavi/go-riskavi/internal/check"
)

const slurmConfig = `ClusterName=test
SlurmctldHost=%[2]s(127.0.0.1)
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[5]s
SlurmdUser=%[5]s
AuthInfo=socket=%[1]s/munge
StateSaveLocation=%[1]s
SlurmdSpoolDir=%[1]s
SlurmctldPidFile=%[1]s/controller.pid
SlurmdPidFile=%[1]s/node.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
NodeName=node NodeHostname=%[2]s NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=all Nodes=node Default=YES State=UP
`

func freePort() int {
	listener := check.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer func() { check.OK(listener.Close()) }()
	return listener.Addr().(*net.TCPAddr).Port
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// startSlurm starts a cluster of one node with its own key, ports and folder.
func startSlurm(t *testing.T) {
	for _, program := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		check.Program(t, program)
	}
	home := check.Must(os.MkdirTemp("", "slurm")) // a socket's path must be short
	t.Cleanup(func() { _ = os.RemoveAll(home) })
	host, _, _ := strings.Cut(check.Must(os.Hostname()), ".")
	check.OK(os.WriteFile(home+"/key", []byte(rand.Text()+rand.Text()), 0o600))
	check.OK(os.WriteFile(home+"/slurm.conf", fmt.Appendf(nil, slurmConfig, home, host, freePort(), freePort(), check.Must(user.Current()).Username), 0o600))
	t.Setenv("SLURM_CONF", home+"/slurm.conf")
	for _, line := range []string{
		"munged --foreground --force --socket=@/munge --key-file=@/key --pid-file=@/munge.pid --seed-file=@/seed", "slurmctld -D", "slurmd -D -N node",
	} {
		words := strings.Fields(strings.ReplaceAll(line, "@", home))
		daemon, log := exec.Command(words[0], words[1:]...), check.Must(os.Create(filepath.Join(home, words[0]+".log")))
		daemon.Stdout, daemon.Stderr = log, log
		check.OK(daemon.Start())
		t.Cleanup(func() {
			if _, _, _ = daemon.Process.Signal(syscall.SIGTERM), daemon.Wait(), log.Close(); t.Failed() {
				t.Logf("%s", check.Must(os.ReadFile(log.Name())))
			}
		})
		eventually(t, "munged", func() bool { _, err := os.Stat(home + "/munge"); return err == nil })
	}
	eventually(t, "the node", func() bool {
		state, _ := exec.Command("sinfo", "-h", "-o", "%t").Output()
		return string(state) == "idle\n"
	})
}

// onSlurm runs the sweep as an array, cancels a running task, and submits it again.
func onSlurm(t *testing.T, folder string) {
	startSlurm(t)
	bin := t.TempDir()
	// Task 1 is held back the first time, so that the cancel cannot come too late.
	wrapper := fmt.Sprintf("#!/bin/sh\n[ \"$SLURM_ARRAY_TASK_ID\" = 1 ] && mkdir held && sleep 600\nRISKAVI_AS_COMMAND=1 exec '%s' \"$@\"\n", check.Must(os.Executable()))
	check.OK(os.WriteFile(filepath.Join(bin, "riskavi"), []byte(wrapper), 0o700))
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	submit := func(tasks string) string {
		script := filepath.Join(check.Root(), "docs", "sweep.sbatch")
		return strings.TrimSpace(check.Run(t, ".", append([]string{"sbatch", "--parsable", "--array=" + tasks, script, "3"}, strings.Fields(sweep + folder)[1:]...)...))
	}
	idle := func() bool { return check.Run(t, ".", "squeue", "-h") == "" }
	job := submit("0-2")
	eventually(t, "task 1", func() bool { _, err := os.Stat("held"); return err == nil })
	check.Run(t, ".", "scancel", job+"_1")
	if eventually(t, "the array", idle); len(finished(folder)) != 5 {
		t.Errorf("two shards of three left %d runs", len(finished(folder)))
	}
	submit("1")
	if eventually(t, "the second submission", idle); len(finished(folder)) != 8 {
		t.Errorf("all the shards left %d runs", len(finished(folder)))
	}
}
