package pudengine

import "testing"

func benchmarkSolve(b *testing.B, p *PUD, wantExact bool) {
	b.Helper()
	b.ReportAllocs()
	for b.Loop() {
		posterior := mustSolve(b, p, Options{})
		if wantExact && (!posterior.MLIExact || !posterior.ProbabilitiesExact) {
			b.Fatal("the solution is not exact")
		}
		if !wantExact {
			b.ReportMetric(posterior.MLIGap, "gap")
			b.ReportMetric(posterior.ProbabilityError, "error")
		}
	}
}

func BenchmarkSoftKeyBlockOf5000(b *testing.B) {
	benchmarkSolve(b, keyBlock(0.001, randomOdds(5000)...), true)
}

func BenchmarkChainOf5000UnderTwoHardKeys(b *testing.B) {
	benchmarkSolve(b, conflictChain(randomOdds(5000)), true)
}

func BenchmarkMillionRowsInPairsUnderAKey(b *testing.B) {
	const n = 1_000_000
	table, odds := generated(n, func(i int) []int { return []int{i / 2} }), randomOdds(n)
	b.Run("hard", func(b *testing.B) { benchmarkSolve(b, keyed(table, Hard(), odds), true) })
	b.Run("soft", func(b *testing.B) { benchmarkSolve(b, keyed(table, 1, odds), true) })
}

func BenchmarkMillionRowsWithFreeChoices(b *testing.B) {
	p := fdGroup(1_000_000, 200_000, 1)
	p.Constraints = nil
	benchmarkSolve(b, p, true)
}

func BenchmarkTangleOf10000UnderThreeHardKeys(b *testing.B) {
	benchmarkSolve(b, tangle(10_000, Hard()), false)
}

func BenchmarkPermutationOf30(b *testing.B) { benchmarkSolve(b, pigeons(30, 30), false) }
