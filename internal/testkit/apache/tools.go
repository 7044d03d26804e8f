package apache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/treeline-nlp/treeline/consumer"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// Tool returns the command that runs one of Kafka's main classes, such as org.apache.kafka.tools.TopicCommand.
func (c *Cluster) Tool(class string, args ...string) *exec.Cmd {
	// These processes live for seconds, and share a few cores: the flags favour a cheap start over a high top speed.
	return rig.Command("java", append([]string{
		"-Xms128m", "-Xmx512m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData",
		"-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote", c.archiveFlag, "-Xlog:disable",
		"-Djava.net.preferIPv4Stack=true", "-Djava.io.tmpdir=" + c.dir, "-Dfile.encoding=UTF-8",
		"-Dorg.slf4j.simpleLogger.defaultLogLevel=warn",
		"-cp", filepath.Join(c.jars, "*"), class,
	}, args...)...)
}

// terminate is Stop for a Java process, whose status after a SIGTERM is 143 however well it went.
func terminate(p *rig.Process) error {
	err := p.Stop()
	if exit, exited := errors.AsType[*exec.ExitError](err); exited && exit.ExitCode() == 143 {
		return nil
	}
	return err
}

// consoleConsumer returns the name of that class, which moved in Kafka 3.8.
func (c *Cluster) consoleConsumer() string {
	if older, _ := filepath.Glob(filepath.Join(c.jars, "kafka-tools-3.[0-7].*.jar")); len(older) > 0 {
		return "kafka.tools.ConsoleConsumer"
	}
	return "org.apache.kafka.tools.consumer.ConsoleConsumer"
}

// ReadCommitted calls handle for each record that Kafka's console consumer prints with read_committed. It waits for
// open transactions to end. The records must have no line breaks, and come without their time and headers.
func (c *Cluster) ReadCommitted(ctx context.Context, topic string, handle func(consumer.Record) error) error {
	group := "console-" + rand.Text()
	console, err := rig.Start(c.Tool(c.consoleConsumer(),
		"--bootstrap-server", strings.Join(c.Brokers, ","), "--topic", topic, "--from-beginning", "--isolation-level", "read_committed",
		"--group", group, "--consumer-property", "auto.commit.interval.ms=200",
		"--property", "print.partition=true", "--property", "print.offset=true", "--property", "print.key=true"))
	if err != nil {
		return err
	}
	defer console.Kill()
	// It has no option to stop at the end, but its commits say when it is there.
	if err := rig.Await(ctx, "the console consumer has read "+topic, func() bool {
		time.Sleep(pollPause)
		return !console.Running() || c.Admin.LagOf(group, topic) == 0
	}); err != nil {
		return console.Explain(err)
	}
	if err := terminate(console); err != nil {
		return err
	}
	for line := range strings.Lines(console.Stdout.String()) {
		fields := strings.SplitN(strings.TrimSuffix(line, "\n"), "\t", 4)
		r := consumer.Record{Topic: topic}
		if _, err := fmt.Sscanf(line, "Partition:%d\tOffset:%d", &r.Partition, &r.Offset); err != nil || len(fields) < 4 {
			if strings.Contains(line, "deprecated") {
				continue // The options that replace these are not in older versions.
			}
			return fmt.Errorf("the console consumer printed %q", line)
		}
		r.Key, r.Value = []byte(fields[2]), []byte(fields[3])
		if err := handle(r); err != nil {
			return err
		}
	}
	return nil
}
