// Apidiff fails if the public packages of the module in the working directory would break a program that was written
// against the baseline: a zip file with each package's export data. With -write, it makes them the baseline.
//
// The apidiff command would do, but that it exits with 0 on a break, and stores the paths of the machine that it ran on.
package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"flag"
	"go/token"
	"go/types"
	"log"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

func main() {
	log.SetFlags(0)
	write := flag.Bool("write", false, "write the baseline, and compare nothing")
	flag.Parse()
	current, err := publicPackages()
	switch {
	case err != nil:
	case *write:
		err = writeBaseline(flag.Arg(0), current)
	default:
		err = compare(flag.Arg(0), current)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func publicPackages() (public []*types.Package, err error) {
	all, err := packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, "./...")
	if err != nil || packages.PrintErrors(all) > 0 {
		return nil, errors.Join(errors.New("cannot load the packages"), err)
	}
	for _, p := range all {
		if p.Name != "main" && p.Types.Scope().Len() > 0 && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			public = append(public, p.Types)
		}
	}
	return public, nil
}

func writeBaseline(path string, public []*types.Package) error {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for _, p := range public {
		entry, err := archive.Create(p.Path())
		if err == nil {
			err = gcexportdata.Write(entry, token.NewFileSet(), p) // An empty file set leaves positions out.
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), os.WriteFile(path, file.Bytes(), 0o644))
}

func compare(path string, current []*types.Package) error {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return err
	}
	defer archive.Close()
	var released apidiff.Module
	imports := map[string]*types.Package{}
	for _, file := range archive.File {
		entry, err := file.Open()
		if err != nil {
			return err
		}
		p, err := gcexportdata.Read(entry, token.NewFileSet(), imports, file.Name)
		if err != nil {
			return err
		}
		released.Packages = append(released.Packages, p)
	}
	var breaks strings.Builder
	err = apidiff.ModuleChanges(&released, &apidiff.Module{Packages: current}).TextIncompatible(&breaks, false)
	if err == nil && breaks.Len() > 0 {
		return errors.New("these changes break the released API:\n" + breaks.String())
	}
	return err
}
