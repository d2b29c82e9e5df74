package auto

import "github.com/pud-fdw/pud-fdw/pudengine/internal/cores"

func each[T any](items []T, do func(T)) {
	cores.Each(len(items), func(i int) { do(items[i]) })
}
