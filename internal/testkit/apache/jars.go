package apache

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync"
)

// Variable names the environment variable that holds the folder of jars. `make test-kafka` sets it.
const Variable = "TREELINE_TEST_KAFKA"

// findJars returns the folder by its real path, since an archive of classes serves only the path that it was made with.
func findJars() (string, error) {
	if os.Getenv(Variable) == "" {
		return "", fmt.Errorf("set %s to a folder of Apache Kafka's jars, which `make kafka` fetches", Variable)
	}
	jars, err := filepath.Abs(os.Getenv(Variable))
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(jars)
}

var archiving sync.Mutex

// archiveClasses returns an archive of the classes that a node loads, which nearly halves the CPU time of each start.
// The first call runs a node to make it. Java ignores an archive that another version of it made.
func archiveClasses(ctx context.Context, jars string) (string, error) {
	archiving.Lock()
	defer archiving.Unlock()
	archive := filepath.Join(jars, "classes.jsa")
	if _, err := os.Stat(archive); err == nil {
		return archive, nil
	}
	partial := fmt.Sprintf("%s.%d", archive, os.Getpid())
	defer os.Remove(partial)
	c := &Cluster{jars: jars, archiveFlag: "-XX:ArchiveClassesAtExit=" + partial}
	defer c.Close()
	if err := c.start(ctx, Config{}); err != nil {
		return "", err
	}
	kafka, err := c.Connect(ctx, 1)
	if err != nil {
		return "", err
	}
	defer kafka.Close()
	if err := kafka.Feed(ctx, []string{"Dogs bark."}); err != nil {
		return "", err
	}
	if err := c.Stop(0); err != nil {
		return "", err
	}
	return archive, os.Rename(partial, archive)
}
