//go:build linux

package e2e

import (
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kfake"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/parserkit"
)

const password = "open-sesame"

// documentedRights returns the rights of a user for each row of the manual's table.
func documentedRights(t *testing.T) map[string][]kfake.ACL {
	t.Helper()
	page, err := os.ReadFile("../docs/operations.md")
	check.NoError(t, err)
	_, section, _ := strings.Cut(string(page), "\n## ACLs\n")
	section, _, _ = strings.Cut(section, "\n## ")
	columns := []kfake.ACL{
		{Resource: kmsg.ACLResourceTypeTopic, Operation: kmsg.ACLOperationRead, Name: "treeline."},
		{Resource: kmsg.ACLResourceTypeTopic, Operation: kmsg.ACLOperationWrite, Name: "treeline."},
		{Resource: kmsg.ACLResourceTypeTopic, Operation: kmsg.ACLOperationDescribeConfigs, Name: "treeline."},
		{Resource: kmsg.ACLResourceTypeTopic, Operation: kmsg.ACLOperationCreate, Name: "treeline."},
		{Resource: kmsg.ACLResourceTypeGroup, Operation: kmsg.ACLOperationRead},
	}
	users := map[string][]kfake.ACL{}
	for _, row := range regexp.MustCompile("(?m)^\\| `([a-z-]+)` \\|(.*)\\|$").FindAllStringSubmatch(section, -1) {
		var rights []kfake.ACL
		for i, cell := range strings.Split(row[2], "|") {
			for _, name := range regexp.MustCompile(`[a-z-]+`).FindAllString(cell, -1) {
				right := columns[i]
				right.Allow, right.Pattern = true, kmsg.ACLResourcePatternTypePrefixed
				if name != "all" {
					right.Name, right.Pattern = right.Name+name, kmsg.ACLResourcePatternTypeLiteral
				}
				rights = append(rights, right)
			}
		}
		users[row[1]] = rights
	}
	prefix := regexp.MustCompile("transactional ids that start with `(.*?)`").FindStringSubmatch(section)[1]
	users["exactly-once"] = append(slices.Clone(users["worker"]), kfake.ACL{
		Resource: kmsg.ACLResourceTypeTransactionalId, Operation: kmsg.ACLOperationWrite, Allow: true,
		Name: prefix, Pattern: kmsg.ACLResourcePatternTypePrefixed,
	})
	return users
}

// documentedUsers returns the embedded broker's options for those users and their ACLs.
func documentedUsers(t *testing.T) []kfake.Opt {
	t.Helper()
	options := []kfake.Opt{kfake.EnableSASL(), kfake.EnableACLs()}
	for user, rights := range documentedRights(t) {
		options = append(options, kfake.User("SCRAM-SHA-512", user, password, rights...))
	}
	return options
}

// startWithDocumentedUsers returns the address of a broker that has no topics.
func startWithDocumentedUsers(t *testing.T) string {
	t.Helper()
	if onApache(t) {
		return startApacheWithUsers(t, documentedRights(t))
	}
	return brokertest.StartEmpty(t, documentedUsers(t)...).Brokers[0]
}

// callReview makes a call of the review page's API, and returns the status and the answer.
func callReview(t *testing.T, review *rig.Process, token, route, body string) (int, string) {
	t.Helper()
	header := http.Header{"Authorization": {"Bearer " + token}, "Treeline-Annotator": {"test"}, "Content-Type": {"application/json"}}
	status, answer, err := review.Call(route, header, body)
	check.NoError(t, err)
	return status, answer
}

func TestEachRoleWorksWithItsDocumentedACLs(t *testing.T) {
	t.Parallel()
	broker := startWithDocumentedUsers(t)
	launch := func(user, stdin string, args ...string) *rig.Process {
		cmd := rig.Command(program(t), append(args, "--brokers", broker, "--sasl-mechanism", "scram-sha-512", "--sasl-username", user)...)
		cmd.Env, cmd.Stdin = append(cmd.Env, "TREELINE_SASL_PASSWORD="+password, "TREELINE_LOG_LEVEL=debug"), strings.NewReader(stdin)
		return start(t, cmd)
	}
	expectClean := func(p *rig.Process) {
		if log := p.Stderr.String(); regexp.MustCompile(`(?i)authoriz|ACL|` + password).MatchString(log) {
			t.Errorf("a right is missing, or the password is logged:\n%s", log)
		}
	}
	do := func(stdin string, args ...string) string {
		p := launch(args[0], stdin, args...)
		check.NoError(t, p.Wait())
		expectClean(p)
		return p.Stdout.String()
	}
	serve := func(args ...string) *rig.Process {
		p := launch(args[0], "", append(args, "--http-listen", "127.0.0.1:0")...)
		check.NoError(t, p.AwaitReady(t.Context()))
		return p
	}
	grammar := filepath.Join(t.TempDir(), "toy.tlg")
	check.NoError(t, os.WriteFile(grammar, toyGrammar(t, 1), 0o600))

	do("", "topics", "create", "--partitions", "1")
	do("", "grammar", "publish", grammar)
	worker, sidecar, review := serve("worker", "--review-random", "1", "--max-record-bytes", "100"), serve("sidecar"), serve("review")
	do("Dogs bark.\n"+strings.Repeat("long ", 30), "send", "--input", "lines")
	do("", "tail", "--count", "1")
	do("", "tail", "--count", "1", "--scores")
	await(t, worker, "both records are finished", func() bool { return worker.Metric("treeline_records_total") == 2 })
	if replayed := do("", "dead-letters", "replay"); !strings.Contains(replayed, "treeline.sentences/0/1") {
		t.Errorf("got %q", replayed)
	}
	do("(ROOT (S (NN Dogs) (VB bark)))", "correct", "--annotator", "test")
	do("", "export")
	do("", "grammar", "retrain", "--wait")
	for _, call := range [][2]string{
		{"POST /api/queue/skip", `{"id": "a"}`},
		{"POST /api/corrections", `{"id": "a", "tree": "(ROOT (S (NN Cats) (VB purr)))"}`},
		{"POST /api/grammars/rollback", `{"active": "` + versionOf(t, grammar) + `"}`},
	} {
		if status, answer := callReview(t, review, "", call[0], call[1]); status != http.StatusOK {
			t.Errorf("%s: %d %s", call[0], status, answer)
		}
	}
	do("", "grammar", "activate", versionOf(t, grammar))
	for _, service := range []*rig.Process{worker, sidecar, review} {
		check.NoError(t, service.Stop())
		expectClean(service)
	}
	transactional := launch("exactly-once", "", "worker", "--exactly-once", "--instance-id", "one", "--http-listen", "127.0.0.1:0")
	do("Owls hoot.", "send")
	await(t, transactional, "the tree is written", func() bool { return transactional.Metric("treeline_records_total") == 1 })
	check.NoError(t, transactional.Stop())
	expectClean(transactional)
	if trees := do("", "tail", "--count", "2"); !strings.Contains(trees, "Owls") {
		t.Errorf("got %q", trees)
	}

	check.ErrorContains(t, launch("send", "", "tail").Wait(), "ACLs do not allow")
}

func versionOf(t *testing.T, grammar string) string {
	g, err := parserkit.Load(grammar)
	check.NoError(t, err)
	return g.Version()
}
