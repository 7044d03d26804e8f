package apache

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/treeline-nlp/treeline/internal/testkit/rig"
)

// The listeners that every cluster has.
const (
	plain      = "PLAINTEXT"
	controller = "CONTROLLER"
)

// clusterID may be any 16 bytes in base 64.
const clusterID = "dHJlZWxpbmUtdGVzdGtpdA"

// node is a broker, a controller, or both.
type node struct {
	// ports has one for each listener.
	ports map[string]*port
	// settings is the path of its properties.
	settings string
	process  *rig.Process
}

func (n *node) close() {
	if n.process != nil {
		n.process.Kill()
	}
	for _, p := range n.ports {
		p.release()
	}
}

// layOut gives each node its ports and its file of properties.
func (c *Cluster) layOut(cfg Config) error {
	var listeners [][]string
	for range cfg.Brokers {
		listeners = append(listeners, append([]string{plain}, cfg.Protocols...))
	}
	if cfg.Brokers > 1 {
		listeners = append(listeners, nil)
	}
	last := len(listeners) - 1
	listeners[last] = append(listeners[last], controller)
	for id, names := range listeners {
		n := &node{ports: map[string]*port{}, settings: filepath.Join(c.dir, fmt.Sprintf("%d.properties", id))}
		c.nodes = append(c.nodes, n)
		for _, name := range names {
			p, err := reservePort()
			if err != nil {
				return err
			}
			n.ports[name] = p
		}
	}
	security, err := cfg.security(c.dir)
	for id, n := range c.nodes {
		var file strings.Builder
		// Of two lines for one property, the later counts.
		for _, properties := range []map[string]string{sizes(cfg.Brokers), c.identity(id), security, cfg.Properties} {
			for name, value := range properties {
				fmt.Fprintf(&file, "%s=%s\n", name, value)
			}
		}
		err = errors.Join(err, os.WriteFile(n.settings, []byte(file.String()), 0o600))
	}
	return err
}

// identity returns the properties that say what a node is, and where.
func (c *Cluster) identity(id int) map[string]string {
	var roles, listeners, protocols []string
	ports, last := c.nodes[id].ports, len(c.nodes)-1
	for name, p := range ports {
		listeners = append(listeners, name+"://"+p.address())
		if name == plain {
			roles = append(roles, "broker")
		}
		if name == controller {
			roles = append(roles, "controller")
		} else {
			protocols = append(protocols, name+":"+name)
		}
	}
	return map[string]string{
		"node.id":                        strconv.Itoa(id),
		"process.roles":                  strings.Join(roles, ","),
		"log.dirs":                       filepath.Join(c.dir, strconv.Itoa(id)),
		"listeners":                      strings.Join(listeners, ","),
		"listener.security.protocol.map": strings.Join(append(protocols, controller+":"+plain), ","),
		"controller.listener.names":      controller,
		"controller.quorum.voters":       fmt.Sprintf("%d@%s", last, c.nodes[last].ports[controller].address()),
	}
}

// sizes returns the properties that fit a cluster to a small machine and to a test's patience.
func sizes(brokers int) map[string]string {
	replicas, inSync := strconv.Itoa(min(brokers, 3)), strconv.Itoa(min(brokers, 3)/2+1)
	return map[string]string{
		"offsets.topic.replication.factor":                            replicas,
		"transaction.state.log.replication.factor":                    replicas,
		"default.replication.factor":                                  replicas,
		"transaction.state.log.min.isr":                               inSync,
		"min.insync.replicas":                                         inSync,
		"offsets.topic.num.partitions":                                "3",
		"transaction.state.log.num.partitions":                        "3",
		"num.network.threads":                                         "1",
		"num.io.threads":                                              "2",
		"log.cleaner.dedupe.buffer.size":                              "4194304",
		"group.initial.rebalance.delay.ms":                            "0",
		"group.min.session.timeout.ms":                                "1000",
		"transaction.abort.timed.out.transaction.cleanup.interval.ms": "1000",
	}
}

// security returns the properties for TLS, SCRAM and ACLs.
func (cfg Config) security(dir string) (map[string]string, error) {
	properties := map[string]string{}
	if cfg.Authorize {
		properties["authorizer.class.name"] = "org.apache.kafka.metadata.authorizer.StandardAuthorizer"
		properties["super.users"] = "User:ANONYMOUS"
	}
	if len(cfg.Passwords) > 0 {
		properties["sasl.enabled.mechanisms"] = strings.Join(mechanisms, ",")
		for _, protocol := range cfg.Protocols {
			for _, mechanism := range mechanisms {
				name := strings.ToLower("listener.name." + protocol + "." + mechanism + ".sasl.jaas.config")
				properties[name] = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
			}
		}
	}
	if cfg.CertificateFile == "" {
		return properties, nil
	}
	keystore := filepath.Join(dir, "keystore.pem")
	maps.Copy(properties, map[string]string{
		"ssl.keystore.type": "PEM", "ssl.keystore.location": keystore,
		"ssl.truststore.type": "PEM", "ssl.truststore.location": cfg.CertificateFile,
		"listener.name.ssl.ssl.client.auth": "required",
	})
	key, keyErr := os.ReadFile(cfg.KeyFile)
	certificate, certificateErr := os.ReadFile(cfg.CertificateFile)
	return properties, errors.Join(keyErr, certificateErr, os.WriteFile(keystore, append(key, certificate...), 0o600))
}

var mechanisms = []string{"SCRAM-SHA-256", "SCRAM-SHA-512"}

// format prepares a node's storage, with the features that its version of Kafka turns on by default.
func (c *Cluster) format(n *node, cfg Config) error {
	args := []string{"format", "--cluster-id", clusterID, "--config", n.settings}
	for user, password := range cfg.Passwords {
		for _, mechanism := range mechanisms {
			args = append(args, "--add-scram", fmt.Sprintf("%s=[name=%s,password=%s]", mechanism, user, password))
		}
	}
	if log, err := c.Tool("kafka.tools.StorageTool", args...).CombinedOutput(); err != nil {
		return fmt.Errorf("cannot format a node with the jars in %s: %w\n%s", c.jars, err, log)
	}
	return nil
}
