package auto

import "github.com/pud-fdw/pud-fdw/pudengine/internal/cores"

func each[T any](items []T, do func(T)) {
	cores.Each(len(items), func(i int) { do(items[i]) })
}

// mix is the finaliser of SplitMix64: a fixed hash, used to sample and to group.
func mix(h uint64) uint64 {
	h = (h ^ h>>30) * 0xbf58476d1ce4e5b9
	h = (h ^ h>>27) * 0x94d049bb133111eb
	return h ^ h>>31
}
