package schemaregistry

import (
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/bufbuild/protocompile/parser"
	"github.com/bufbuild/protocompile/reporter"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protodesc"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
	_ "google.golang.org/protobuf/types/known/anypb" // Schemas import these without a reference.
	_ "google.golang.org/protobuf/types/known/durationpb"
	_ "google.golang.org/protobuf/types/known/structpb"
	_ "google.golang.org/protobuf/types/known/timestamppb"
	_ "google.golang.org/protobuf/types/known/wrapperspb"
)

// link returns the descriptor of the last file. A registry has more files built in than this program has, such as
// Confluent's decimals and options, so a type that is not found is no error: its fields are passed over.
func link(files []file) (last protoreflect.FileDescriptor, err error) {
	var linked protoregistry.Files
	for _, f := range files {
		described, err := describe(f)
		if err != nil {
			return nil, err
		}
		for _, name := range described.GetDependency() {
			if builtIn, err := protoregistry.GlobalFiles.FindFileByPath(name); err == nil && strings.HasPrefix(name, "google/protobuf/") {
				_ = linked.RegisterFile(builtIn) // It may be there already.
			}
		}
		if last, err = (protodesc.FileOptions{AllowUnresolvable: true}).New(described, &linked); err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		_ = linked.RegisterFile(last) // So may a reference to one that is built in.
	}
	return last, nil
}

// describe reads a schema in either form that registries keep: a .proto file, or its descriptor in base64.
func describe(f file) (*descriptorpb.FileDescriptorProto, error) {
	if serialised, err := base64.StdEncoding.DecodeString(f.text); err == nil {
		described := new(descriptorpb.FileDescriptorProto)
		err := proto.Unmarshal(serialised, described)
		described.Name = &f.name
		return described, err
	}
	problems := reporter.NewHandler(nil)
	syntax, err := parser.Parse(f.name, strings.NewReader(f.text), problems)
	if err != nil {
		return nil, err
	}
	result, err := parser.ResultFromAST(syntax, false, problems)
	if err != nil {
		return nil, err
	}
	described := result.FileDescriptorProto()
	interpretOptions(described.GetMessageType(), described.GetEnumType())
	return described, nil
}

// interpretOptions sets the two options that reading needs. The parser leaves them all to a compiler, which would
// want every import.
func interpretOptions(messages []*descriptorpb.DescriptorProto, enums []*descriptorpb.EnumDescriptorProto) {
	for _, enum := range enums {
		if isSet(enum.GetOptions().GetUninterpretedOption(), "allow_alias") {
			enum.Options.AllowAlias = new(true)
		}
	}
	// Message indexes count the messages that are written out, so those that stand for a map<> go last.
	implied := func(m *descriptorpb.DescriptorProto) int {
		if m.GetOptions().GetMapEntry() {
			return 1
		}
		return 0
	}
	slices.SortStableFunc(messages, func(a, b *descriptorpb.DescriptorProto) int { return implied(a) - implied(b) })
	for _, m := range messages {
		if isSet(m.GetOptions().GetUninterpretedOption(), "map_entry") {
			m.Options.MapEntry = new(true)
		}
		interpretOptions(m.GetNestedType(), m.GetEnumType())
	}
}

func isSet(options []*descriptorpb.UninterpretedOption, name string) bool {
	return slices.ContainsFunc(options, func(o *descriptorpb.UninterpretedOption) bool {
		return len(o.GetName()) == 1 && o.GetName()[0].GetNamePart() == name && o.GetIdentifierValue() == "true"
	})
}
