//go:build linux

package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// pod has the fields of a pod's spec that the tests look at.
type pod struct {
	TerminationGracePeriodSeconds int
	SecurityContext               struct{ RunAsNonRoot bool }
	Containers                    []container
	Volumes                       []struct {
		Name      string
		Secret    struct{ SecretName string }
		Projected struct {
			Sources []struct {
				ServiceAccountToken struct{ Audience, Path string }
			}
		}
	}
}

type container struct {
	Args []string
	Env  []struct {
		Name, Value string
		ValueFrom   struct {
			SecretKeyRef     struct{ Name, Key string }
			FieldRef         struct{ FieldPath string }
			ResourceFieldRef struct{ Resource string }
		}
	}
	Ports                         []struct{ ContainerPort int }
	LivenessProbe, ReadinessProbe struct{ HTTPGet struct{ Path string } }
	Resources                     map[string]map[string]any // A quantity is a number or a string.
	SecurityContext               struct{ ReadOnlyRootFilesystem bool }
	VolumeMounts                  []struct{ Name, MountPath string }
}

const podName = "treeline-worker-0"

// secrets holds each secret's data by its name.
type secrets map[string]map[string]string

// runPod does a kubelet's work on a pod: it makes the volumes, resolves the variables, and starts the program.
// Mounts move into a folder of the test's, and the container's port becomes a free one on loopback.
func runPod(t *testing.T, p pod, known secrets) (*rig.Process, map[string]string) {
	t.Helper()
	c := p.Containers[0]
	root, err := os.MkdirTemp("", "pod") //nolint:usetesting // Short, since the path of the plugin's socket must be.
	check.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(root) })
	for _, mount := range c.VolumeMounts {
		check.NoError(t, os.MkdirAll(root+mount.MountPath, 0o700))
		for _, volume := range p.Volumes {
			for key, content := range known[volume.Secret.SecretName] {
				if volume.Name == mount.Name {
					check.NoError(t, os.WriteFile(filepath.Join(root, mount.MountPath, key), []byte(content), 0o400))
				}
			}
		}
	}
	cmd, variables := rig.Command(program(t), c.Args...), map[string]string{}
	cmd.Env = []string{"TMPDIR=" + root + "/tmp"}
	for _, v := range c.Env {
		switch from := v.ValueFrom; {
		case from.SecretKeyRef.Name != "":
			if v.Value = known[from.SecretKeyRef.Name][from.SecretKeyRef.Key]; v.Value == "" {
				t.Fatalf("%s comes from %v, which does not exist", v.Name, from.SecretKeyRef)
			}
		case from.FieldRef.FieldPath == "metadata.name":
			v.Value = podName
		case from.ResourceFieldRef.Resource != "":
			v.Value = wholeCores(t, fmt.Sprint(c.Resources[strings.TrimSuffix(from.ResourceFieldRef.Resource, ".cpu")]["cpu"]))
		case v.Name == "TREELINE_HTTP_LISTEN":
			if v.Value != fmt.Sprint(":", c.Ports[0].ContainerPort) {
				t.Fatalf("the program listens on %s, but the ports are %v", v.Value, c.Ports)
			}
			v.Value = "127.0.0.1:0"
		case strings.HasPrefix(v.Value, "/"):
			v.Value = root + v.Value
		}
		cmd.Env, variables[v.Name] = append(cmd.Env, v.Name+"="+v.Value), v.Value
	}
	if variables["TREELINE_BROKERS"] == "" || len(c.Ports) > 0 && variables["TREELINE_HTTP_LISTEN"] == "" {
		t.Fatal("the program would use its default addresses")
	}
	return start(t, cmd), variables
}

func wholeCores(t *testing.T, quantity string) string {
	cores, err := strconv.ParseFloat(strings.Replace(quantity, "m", "e-3", 1), 64)
	check.NoError(t, err)
	return fmt.Sprint(math.Ceil(cores))
}
