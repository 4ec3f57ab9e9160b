package cell

import (
	"context"
	"go/ast"
	"go/types"
	"strings"

	"ctuq/kernel/internal/lower"
	"ctuq/kernel/internal/rt"
	"ctuq/stdlib"
)

// RunProgram runs a file of package main as compiled Go would, without the
// conveniences of cells. Its goroutines end with it.
func (s *Session) RunProgram(ctx context.Context, name, code string) error {
	s.running.Lock()
	defer s.running.Unlock()
	entries, err := s.compileProgram(newSource(name, code))
	if err != nil {
		return err
	}
	failure := s.runner.Do(ctx, rt.Job{Name: name, Body: func() {
		for _, entry := range entries {
			entry.Call()
		}
		rt.EndProgram()
	}})
	if failure != nil && failure.Kind != rt.Ended {
		return runError(failure)
	}
	return nil
}

func (s *Session) compileProgram(src *source) ([]*rt.Func, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f, problems := parseProgram(s.fset, src)
	s.files[f.token] = f
	defer s.dropFile(f)
	if problems != nil {
		return nil, compileError(problems...)
	}
	config := types.Config{Importer: s.importer, Error: func(err error) {
		e := err.(types.Error) //nolint:errorlint // go/types promises this type
		if !strings.HasPrefix(e.Msg, "\t") {
			problems = append(problems, problem{site: s.site(e.Pos), message: e.Msg})
		}
	}}
	files, info := []*ast.File{f.syntax}, stdlib.NewInfo()
	pkg, _ := config.Check("main", s.fset, files, info)
	if _, ok := pkg.Scope().Lookup("main").(*types.Func); !ok || pkg.Name() != "main" {
		problems = append(problems, problem{site: s.site(f.syntax.Name.Pos()), message: "a program is package main, with a function main"})
	}
	if problems != nil {
		return nil, compileError(problems...)
	}
	entries, err := (&lower.Linker{Tier: s.config.Tier}).Lower(&lower.Unit{
		Fset: s.fset, Package: pkg, Files: files, Info: info, Entries: []string{"init", "main"}, Generic: s.genericSource, Site: s.site,
	})
	if err != nil {
		return nil, s.refusal(err)
	}
	return entries, nil
}
