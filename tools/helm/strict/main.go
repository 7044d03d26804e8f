// Strict decodes the manifests on standard input into the Kubernetes and Prometheus operator API types, and writes each
// as a line of JSON. An unknown kind, an unknown or repeated field, or a value of the wrong type is an error.
// It lives in Helm's module so that Treeline's own does not depend on Kubernetes.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"

	monitoring "github.com/prometheus-operator/prometheus-operator/pkg/apis/monitoring/v1"
	"k8s.io/apimachinery/pkg/runtime/serializer/json"
	"k8s.io/apimachinery/pkg/util/yaml"
	"k8s.io/client-go/kubernetes/scheme"
)

// keda is passed on unchecked: its types come only with the whole of its operator.
const keda = "keda.sh"

func main() {
	if err := check(os.Stdin, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "strict:", err)
		os.Exit(1)
	}
}

func check(in io.Reader, out io.Writer) error {
	if err := monitoring.AddToScheme(scheme.Scheme); err != nil {
		return err
	}
	options := json.SerializerOptions{Yaml: true, Strict: true}
	decoder := json.NewSerializerWithOptions(json.DefaultMetaFactory, scheme.Scheme, scheme.Scheme, options)
	for documents := yaml.NewYAMLReader(bufio.NewReader(in)); ; {
		document, err := documents.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if _, kind, err := decoder.Decode(document, nil, nil); err != nil && (kind == nil || kind.Group != keda) {
			return fmt.Errorf("%w, in\n%s", err, document)
		}
		line, err := yaml.ToJSON(document)
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n", line)
	}
}
