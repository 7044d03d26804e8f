//go:build linux

package e2e

import (
	"cmp"
	"crypto/tls"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/treeline-nlp/treeline/internal/testkit/brokertest"
	"github.com/treeline-nlp/treeline/internal/testkit/check"
	"github.com/treeline-nlp/treeline/internal/testkit/rig"
	"github.com/treeline-nlp/treeline/internal/testkit/schemamock"
)

const chart = "../charts/treeline"

func chartTool(t *testing.T, name string) string {
	t.Helper()
	if os.Getenv("CHART_TOOLS") == "" {
		t.Skip("`make test-chart` runs this test")
	}
	return filepath.Join(os.Getenv("CHART_TOOLS"), name)
}

type manifest struct {
	Kind             string
	Metadata         struct{ Name string }
	Data, StringData map[string]string
	Spec             struct {
		Replicas *int
		Strategy struct{ Type string }
		Template struct{ Spec pod }
		// These are KEDA's.
		ScaleTargetRef  struct{ Kind, Name string }
		Advanced        struct{ HorizontalPodAutoscalerConfig struct{ Name string } }
		Triggers        []struct{ Metadata map[string]string }
		SecretTargetRef []struct{ Parameter, Name, Key string }
	}
}

// render lints the chart, and returns its manifests by kind/name, once they have been decoded strictly.
func render(t *testing.T, flags ...string) map[string]manifest {
	t.Helper()
	run(t, "", chartTool(t, "helm"), append([]string{"lint", "--strict", chart}, flags...)...)
	rendered := run(t, "", chartTool(t, "helm"), append([]string{"template", "treeline", chart}, flags...)...)
	manifests := map[string]manifest{}
	for line := range strings.Lines(run(t, rendered, chartTool(t, "strict"))) {
		var m manifest
		check.NoError(t, json.Unmarshal([]byte(line), &m))
		manifests[m.Kind+"/"+m.Metadata.Name] = m
	}
	return manifests
}

// deploy runs the release's pods until their probes pass, and checks what holds for any values.
func deploy(t *testing.T, manifests map[string]manifest, known secrets) (pods map[string]*rig.Process, cores string) {
	pods = map[string]*rig.Process{}
	for _, component := range []string{"worker", "sidecar", "review"} {
		spec := manifests["Deployment/treeline-"+component].Spec.Template.Spec
		c := spec.Containers[0]
		if !spec.SecurityContext.RunAsNonRoot || !c.SecurityContext.ReadOnlyRootFilesystem {
			t.Errorf("the %s may run as root, or write to its image", component)
		}
		p, variables := runPod(t, spec, known)
		check.NoError(t, p.AwaitReady(t.Context()))
		for _, path := range []string{c.LivenessProbe.HTTPGet.Path, c.ReadinessProbe.HTTPGet.Path} {
			if answer, err := p.Get(path); answer != "ok\n" {
				t.Errorf("the %s answers the probe %q with %.100q, %v", component, path, answer, err)
			}
		}
		// A misspelt variable would be ignored in silence.
		help := run(t, "", program(t), component, "--help")
		for name := range variables {
			flag := "--" + strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(name, "TREELINE_")), "_", "-") + " "
			if !regexp.MustCompile(flag + "|" + name).MatchString(help) {
				t.Errorf("the %s does not read %s", component, name)
			}
		}
		pods[component], cores = p, cmp.Or(cores, variables["TREELINE_WORKERS"])
	}
	if sidecar := manifests["Deployment/treeline-sidecar"].Spec; *sidecar.Replicas != 1 || sidecar.Strategy.Type != "Recreate" {
		t.Error("there may be two sidecars")
	}
	return pods, cores
}

func expectToken(t *testing.T, review *rig.Process, token string) {
	t.Helper()
	with, _ := callReview(t, review, token, "GET /api/status", "")
	without, _ := callReview(t, review, "wrong", "GET /api/status", "")
	if with != http.StatusOK || without != http.StatusUnauthorized {
		t.Errorf("the review page answers %d with its token and %d without", with, without)
	}
}

func TestChartWithItsDefaults(t *testing.T) {
	t.Parallel()
	kafka := startKafka(t, 2)
	manifests := render(t, "--set", "kafka.brokers={"+kafka.Brokers[0]+"}")
	token, err := base64.StdEncoding.DecodeString(manifests["Secret/treeline-review"].Data["token"])
	check.NoError(t, err)
	pods, cores := deploy(t, manifests, secrets{"treeline-review": {"token": string(token)}})
	expectToken(t, pods["review"], string(token))
	check.NoError(t, kafka.Feed(t.Context(), []string{"Dogs bark.", "Cats purr."}))
	check.NoError(t, pods["worker"].Explain(kafka.Drain(t.Context())))
	if delivery := audit(t, kafka.Cluster); !delivery.OK() || cores != "2" || len(manifests) != 8 {
		t.Errorf("got %+v on %q cores, from %q", delivery, cores, slices.Sorted(maps.Keys(manifests)))
	}
}

func TestChartWithEverything(t *testing.T) {
	t.Parallel()
	certificate := brokertest.NewCertificate(t)
	broker := brokertest.StartEmpty(t, append(documentedUsers(t), certificate.Broker(tls.RequireAndVerifyClientCert))...).Brokers[0]
	manifests := render(t, "--values", "testdata/everything.yaml", "--set", "kafka.brokers={"+broker+"}")
	public, publicErr := os.ReadFile(certificate.File)
	private, privateErr := os.ReadFile(certificate.KeyFile)
	check.NoError(t, cmp.Or(publicErr, privateErr))
	known := secrets{
		"certificates": {"ca.crt": string(public), "tls.crt": string(public), "tls.key": string(private)},
		"page":         {"token": "a-token-that-is-long-enough"},
	}
	for _, user := range []string{"worker", "sidecar", "review", "topics"} {
		known[user] = map[string]string{"username": user, "password": password}
	}

	job, _ := runPod(t, manifests["Job/treeline-topics"].Spec.Template.Spec, known)
	check.NoError(t, job.Wait())
	pods, cores := deploy(t, manifests, known)
	expectToken(t, pods["review"], known["page"]["token"])
	as := func(command string, args ...string) *exec.Cmd {
		cmd := rig.Command(program(t), append([]string{command, "--brokers", broker, "--tls-ca", certificate.File, "--tls-cert", certificate.File,
			"--tls-key", certificate.KeyFile, "--sasl-mechanism", "scram-sha-512", "--sasl-username", command}, args...)...)
		cmd.Env, cmd.Stdin = []string{"TREELINE_SASL_PASSWORD=" + password}, strings.NewReader("Dogs bark.")
		return cmd
	}
	check.NoError(t, start(t, as("send")).Wait())
	check.NoError(t, start(t, as("tail", "--count", "1")).Wait())
	for _, p := range pods {
		check.NoError(t, p.Stop())
	}

	worker := manifests["Deployment/treeline-worker"].Spec
	if grace := worker.Template.Spec.TerminationGracePeriodSeconds; grace < 100 || cores != "2" || worker.Replicas != nil {
		t.Errorf("the worker has %d seconds for a drain of 90, %q cores for 1500m, and replicas %v beside KEDA", grace, cores, worker.Replicas)
	}
	scaler := manifests["ScaledObject/treeline-worker"].Spec
	want := map[string]string{
		"bootstrapServers": broker, "consumerGroup": rig.Group, "topic": "treeline.sentences", "lagThreshold": "1000000",
		"offsetResetPolicy": "earliest", "sasl": "scram_sha512", "tls": "enable",
	}
	if !maps.Equal(scaler.Triggers[0].Metadata, want) || scaler.ScaleTargetRef.Name != "treeline-worker" {
		t.Errorf("KEDA gets %+v", scaler)
	}
	const credentials = "[{ca certificates ca.crt} {cert certificates tls.crt} {key certificates tls.key} " +
		"{username worker username} {password worker password}]"
	if got := fmt.Sprint(manifests["TriggerAuthentication/treeline-worker"].Spec.SecretTargetRef); got != credentials {
		t.Errorf("KEDA logs in with %s", got)
	}
	dashboard := manifests["ConfigMap/treeline-dashboard"].Data["default-treeline.json"]
	if !json.Valid([]byte(dashboard)) || !strings.Contains(dashboard, "job='treeline-worker'") || len(manifests) != 14 {
		t.Errorf("got the dashboard %.200q among %q", dashboard, slices.Sorted(maps.Keys(manifests)))
	}
}

func TestChartWithStaticTransactionalWorkersAndASchemaRegistry(t *testing.T) {
	t.Parallel()
	kafka, registry := startKafka(t, 1), schemamock.New(t)
	registry.Login = "ali:" + password
	registry.StartTLS()
	manifests := render(t, "--set", "kafka.brokers={"+kafka.Brokers[0]+"}",
		"--set", "worker.exactlyOnce=true,worker.staticMembership=true,keda.enabled=true",
		"--set", "schemaRegistry.url="+registry.URL+",schemaRegistry.outputFormat=avro",
		"--set", "schemaRegistry.existingSecret=login,schemaRegistry.caSecret=authority")
	spec := manifests["StatefulSet/treeline-worker"].Spec.Template.Spec
	worker, _ := runPod(t, spec, secrets{
		"login": {"username": "ali", "password": password}, "authority": {"ca.crt": string(registry.Authority())},
	})
	check.NoError(t, kafka.Feed(t.Context(), []string{registry.Add("s", "", `"string"`) + "\x14Dogs bark."}))
	check.NoError(t, worker.Explain(kafka.Drain(t.Context())))
	if trees := readTrees(t, kafka.Brokers[0]); len(trees) != 1 || trees[0].Text != "Dogs bark." {
		t.Errorf("got %v", trees)
	}
	transactions, err := kafka.Admin.ListTransactions(t.Context(), nil, nil)
	check.NoError(t, err)
	check.Strings(t, transactions.TransactionalIDs(), rig.Group+"-"+podName)
	check.Strings(t, []string{manifests["ScaledObject/treeline-worker"].Spec.ScaleTargetRef.Kind}, "StatefulSet")
}

func TestChartSignsInWithOAuth(t *testing.T) {
	t.Parallel()
	settings := func(m manifest) (found []string) {
		for _, v := range m.Spec.Template.Spec.Containers[0].Env {
			if name, ok := strings.CutPrefix(v.Name, "TREELINE_SASL_"); ok {
				found = append(found, name+"="+v.Value+v.ValueFrom.SecretKeyRef.Key)
			}
		}
		return found
	}
	manifests := render(t, "--set", "keda.enabled=true,kafka.sasl.mechanism=oauthbearer,kafka.sasl.existingSecret=client", "--set-json",
		`kafka.sasl.oauth={"tokenUrl": "https://id.example.org/t", "scopes": ["a", "b"], "extensions": {"x": "1", "y": "2"}}`)
	check.Strings(t, settings(manifests["Deployment/treeline-sidecar"]), "MECHANISM=oauthbearer", "USERNAME=username", "PASSWORD=password",
		"TOKEN_URL=https://id.example.org/t", "SCOPES=a,b", "EXTENSIONS=x=1,y=2")
	keda := []string{manifests["ScaledObject/treeline-worker"].Spec.Triggers[0].Metadata["sasl"]}
	for _, ref := range manifests["TriggerAuthentication/treeline-worker"].Spec.SecretTargetRef {
		keda = append(keda, ref.Parameter+"="+cmp.Or(manifests["Secret/"+ref.Name].StringData[ref.Key], ref.Name))
	}
	check.Strings(t, keda, "oauthbearer", "username=client", "password=client",
		"oauthExtensions=x=1,y=2", "oauthTokenEndpointUri=https://id.example.org/t", "scopes=a,b")

	manifests = render(t, "--set", "kafka.sasl.mechanism=oauthbearer,kafka.sasl.oauth.serviceAccountAudience=kafka")
	worker := manifests["Deployment/treeline-worker"]
	spec := worker.Spec.Template.Spec
	token := spec.Volumes[1].Projected.Sources[0].ServiceAccountToken
	check.Strings(t, append(settings(worker), token.Audience),
		"MECHANISM=oauthbearer", "TOKEN_FILE="+spec.Containers[0].VolumeMounts[1].MountPath+"/"+token.Path, "kafka")
}

func TestChartGivesKEDANamesThatItCanUse(t *testing.T) {
	t.Parallel()
	long := strings.Repeat("a", 48)
	flags := []string{"--namespace", "nlp", "--set", "keda.enabled=true,kafka.brokers={kafka:9092,kafka.data:9092,[::1]:9092}"}
	for _, c := range []struct{ setting, name, brokers, autoscaler string }{
		{"fullnameOverride=" + long, long, "kafka.nlp.svc:9092,kafka.data:9092,[::1]:9092", long + "-worker"},
		{"keda.brokers={other:9092}", "treeline", "other:9092", ""},
	} {
		scaler := render(t, append(flags, "--set", c.setting)...)["ScaledObject/"+c.name+"-worker"].Spec
		check.Strings(t, []string{scaler.Triggers[0].Metadata["bootstrapServers"], scaler.Advanced.HorizontalPodAutoscalerConfig.Name},
			c.brokers, c.autoscaler)
	}
}

// That is what `helm upgrade --reuse-values` gives it.
func TestChartNeedsOnlyTheValuesOfItsFirstRelease(t *testing.T) {
	t.Parallel()
	manifests := render(t, "--set", "keda.enabled=true,keda.brokers=null,schemaRegistry=null,kafka.sasl.oauth=null",
		"--set", "worker.exactlyOnce=null,worker.staticMembership=null")
	if _, ok := manifests["Deployment/treeline-worker"]; !ok {
		t.Errorf("got %q", slices.Sorted(maps.Keys(manifests)))
	}
}

func TestChartRefusesBadValues(t *testing.T) {
	t.Parallel()
	for setting, want := range map[string]string{
		"worker.replica=3":                 "replica",
		"worker.effort=utmost":             "effort",
		"sidecar.replicas=2":               "replicas",
		"kafka.brokers={no-port}":          "brokers",
		"kafka.sasl.mechanism=plain":       "needs kafka.sasl.existingSecret",
		"kafka.tls.existingSecret=x":       "set kafka.tls.enabled",
		"review.auth.userHeader=X-Who":     "needs review.auth.trustedProxies",
		"kafka.sasl.mechanism=oauthbearer": "needs one of tokenUrl",
		"kafka.sasl.oauth.tokenFile=/t":    "needs kafka.sasl.mechanism=oauthbearer",
		"schemaRegistry.outputFormat=avro": "need schemaRegistry.url",
		"schemaRegistry.url=http://a:b@c":  "url",
		"keda.enabled=true,kafka.sasl.mechanism=oauthbearer,kafka.sasl.oauth.tokenFile=/t": "KEDA cannot read",
		"worker.staticMembership=true,fullnameOverride=" + strings.Repeat("a", 46):         "a shorter name",
		"ingress.enabled=true": "needs ingress.host",
	} {
		out, err := exec.Command(chartTool(t, "helm"), "template", chart, "--set", setting).CombinedOutput()
		if err == nil || !strings.Contains(string(out), want) {
			t.Errorf("%s gave %v: %.300s", setting, err, out)
		}
	}
}

func TestChartCheckIsStrict(t *testing.T) {
	t.Parallel()
	cmd := exec.Command(chartTool(t, "strict"))
	cmd.Stdin = strings.NewReader("{apiVersion: apps/v1, kind: Deployment, spec: {replica: 1}}")
	if out, err := cmd.CombinedOutput(); err == nil || !strings.Contains(string(out), `unknown field "spec.replica"`) {
		t.Errorf("got %v: %s", err, out)
	}
}
