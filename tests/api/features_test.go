package api_test

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"
)

// lister writes a line for each thing about a package that a program can depend on.
type lister struct {
	pkg   *types.Package
	lines []string
}

func features(pkg *types.Package) []string {
	l := &lister{pkg: pkg}
	for _, object := range l.exported() {
		switch o := object.(type) {
		case *types.Const:
			l.add("%s const %s = %s", o.Name(), l.text(o.Type()), o.Val())
		case *types.Var:
			l.add("%s var %s", o.Name(), l.text(o.Type()))
		case *types.Func:
			l.add("%s %s", o.Name(), l.text(o.Type()))
		case *types.TypeName:
			l.addType(o)
		}
	}
	return l.lines
}

func (l *lister) exported() (objects []types.Object) {
	for _, name := range l.pkg.Scope().Names() {
		if token.IsExported(name) {
			objects = append(objects, l.pkg.Scope().Lookup(name))
		}
	}
	return objects
}

func (l *lister) add(format string, args ...any) {
	l.lines = append(l.lines, strings.TrimPrefix(l.pkg.Path(), module)+"."+fmt.Sprintf(format, args...))
}

// text writes a type. It leaves out the names of a function's parameters, which may change.
func (l *lister) text(t types.Type) string {
	if s, ok := t.(*types.Signature); ok && s.TypeParams() == nil {
		t = types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
	}
	return types.TypeString(t, func(p *types.Package) string {
		if p == l.pkg {
			return ""
		}
		return strings.TrimPrefix(p.Path(), module)
	})
}

func unnamed(tuple *types.Tuple) *types.Tuple {
	var vars []*types.Var
	for v := range tuple.Variables() {
		vars = append(vars, types.NewParam(token.NoPos, nil, "", v.Type()))
	}
	return types.NewTuple(vars...)
}

func (l *lister) addType(o *types.TypeName) {
	if o.IsAlias() {
		l.add("%s = %s", o.Name(), l.text(types.Unalias(o.Type())))
		return
	}
	switch t := o.Type().Underlying().(type) {
	case *types.Struct:
		l.add("%s struct", o.Name())
		for field := range t.Fields() {
			if field.Exported() {
				l.add("%s.%s field %s", o.Name(), field.Name(), strings.TrimSpace(l.text(field.Type())+" "+tagOf(t, field)))
			}
		}
	case *types.Interface:
		l.addInterface(o.Name(), t)
	default:
		l.add("%s type %s", o.Name(), l.text(t))
	}
	for method := range types.NewMethodSet(types.NewPointer(o.Type())).Methods() {
		if f := method.Obj(); f.Exported() {
			l.add("%s.%s %s", o.Name(), f.Name(), l.text(f.Type()))
		}
	}
}

func tagOf(t *types.Struct, field *types.Var) string {
	return t.Tag(slices.Index(slices.Collect(t.Fields()), field))
}

// addInterface writes one that users can implement on a single line, so that a
// new method is a change. Of a sealed one it lists the implementations.
func (l *lister) addInterface(name string, t *types.Interface) {
	var methods []string
	for method := range t.Methods() {
		if method.Exported() {
			methods = append(methods, method.Name()+" "+l.text(method.Type()))
		}
	}
	if len(methods) == t.NumMethods() {
		l.add("%s interface { %s }", name, strings.Join(methods, "; "))
		return
	}
	l.add("%s sealed interface", name)
	for _, method := range methods {
		l.add("%s.%s", name, method)
	}
	for _, o := range l.exported() {
		if _, isType := o.(*types.TypeName); !isType || types.IsInterface(o.Type()) {
			continue
		}
		for _, candidate := range []types.Type{o.Type(), types.NewPointer(o.Type())} {
			if types.Implements(candidate, t) {
				l.add("%s is implemented by %s", name, l.text(candidate))
				break
			}
		}
	}
}

func TestOnlyBreakingChangesLoseAFeature(t *testing.T) {
	list := func(source string) []string {
		files := token.NewFileSet()
		file, err := parser.ParseFile(files, "p.go", "package p;"+source, 0)
		if err != nil {
			t.Fatal(err)
		}
		pkg, err := new(types.Config).Check("p", files, []*ast.File{file}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return features(pkg)
	}
	for _, c := range []struct {
		before, after string
		breaks        bool
	}{
		{"func F(a int) {}", "func F(b int) {}", false},
		{"func F(a int) {}", "func F(a int64) {}", true},
		{"const C = 1", "const C = 2", true},
		{"type S struct{ A, b int }", "type S struct{ C, A int }", false},
		{"type S struct{ A int }", "type S struct{ a int }", true},
		{"type S int; func (*S) M() {}", "type S int", true},
		{"type I interface{ M() }", "type I interface{ M(); N() }", true},
		{"type I interface{ m() }", "type I interface{ m(); N() }", false},
		{"type I interface{ m() }; type S int; func (S) m() {}", "type I interface{ m() }; type S int; func (*S) m() {}", true},
	} {
		if lost := without(list(c.before), list(c.after)); len(lost) > 0 != c.breaks {
			t.Errorf("from %s to %s, the lost features are %q", c.before, c.after, lost)
		}
	}
}
