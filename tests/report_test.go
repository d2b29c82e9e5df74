package tests

import (
	"context"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pud-fdw/pud-fdw/internal/pgtest"
	"github.com/pud-fdw/pud-fdw/sqlgen"
)

var picture = flag.Bool("picture", false, "remake docs/report.png")

// browser is a tab of headless Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

// browse opens a file in a browser that can look up no host.
func browse(t *testing.T, file string) *browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(pgtest.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("hide-scrollbars", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND"))
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	t.Cleanup(stop)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	b := &browser{t, ctx}
	b.do(chromedp.EmulateViewport(1280, 900), chromedp.Navigate("file://"+file))
	return b
}

func (b *browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if err := chromedp.Do(b.ctx, actions...); err != nil {
		b.t.Fatal(err)
	}
}

// each evaluates an expression for each element e that a selector finds.
func (b *browser) each(selector, expression string) []string {
	b.t.Helper()
	texts, err := chromedp.Run(b.ctx, chromedp.Evaluate[[]string](
		fmt.Sprintf("Array.from(document.querySelectorAll(%q), e => String(%s))", selector, expression)))
	if err != nil {
		b.t.Fatal(err)
	}
	return texts
}

func (b *browser) want(selector string, texts ...string) {
	b.t.Helper()
	if got := b.each(selector, "e.textContent"); !slices.Equal(got, texts) {
		b.t.Errorf("%s has %q, want %q", selector, got, texts)
	}
}

// shown selects the repairs that the filters let through.
const shown = "#repairs tbody tr:not([hidden]) "

// report writes a table's report, and returns the file.
func (db *database) report(table string) string {
	db.t.Helper()
	file := filepath.Join(db.t.TempDir(), "report.html")
	db.pud("report", table, "--out", file)
	return file
}

func TestReportShowsSortsAndFiltersThePublishedRepairs(t *testing.T) {
	t.Parallel()
	db := cleanListings(t, 80)
	b := browse(t, db.report("listings"))
	const repairs = " FROM clean.listings_repairs "
	b.want("#total", db.Value("SELECT count(*)"+repairs))
	b.want("section:has(svg) h2", "Errors by column and kind", "Learned dependencies", "Violations of each rule", "Spread of confidence")
	wantText(t, strings.Join(b.each("svg text", "e.textContent"), "|"), "|phone|", "listings_licence_fd.name|weight: ", "99.9%")
	wantText(t, strings.Join(b.each("#dependencies tr", "Array.from(e.cells, c => c.textContent)"), "\n"), "name,licence,rule,declared", ",found")

	b.do(chromedp.Click("button[data-by=key]"))
	b.want(shown+".key", db.Rows("SELECT id"+repairs+"ORDER BY id")...)
	b.do(chromedp.Click("button[data-by=probability]"), chromedp.Click("button[data-by=probability]"))
	if rising := b.each(shown, "+e.dataset.probability > (e.previousElementSibling?.dataset.probability ?? 1)"); slices.Contains(rising, "true") {
		t.Error("two clicks do not sort by falling probability")
	}
	b.do(chromedp.Click("button[data-by=key]"), chromedp.SendKeys("#column", "zip"))
	b.want(shown+".before", db.Rows("SELECT pud_observed"+repairs+"WHERE pud_column = 'zip' ORDER BY id")...)
	b.do(chromedp.SendKeys("#search", "no such words"))
	b.want(shown)

	b.do(chromedp.EmulateViewport(390, 800))
	if b.each("html", "e.scrollWidth <= e.clientWidth")[0] != "true" {
		t.Error("the page is wider than a phone")
	}
}

func TestReportKeepsTextAsText(t *testing.T) {
	t.Parallel()
	const markup = `</text></svg><b id=x>'"&amp;`
	observed := "</script><script>document.title = 'ran'</script> <img src=x>\r\n  😀" + strings.Repeat(" long", 2000)
	table, column := sqlgen.Ident("t"+markup), sqlgen.Ident(markup)
	db := newDatabase(t, fmt.Sprintf(`
		CREATE TABLE %[1]s (id text PRIMARY KEY, %[2]s text);
		INSERT INTO %[1]s VALUES (%[3]s, %[4]s), ('2', 'Madisn');
		CREATE TABLE guesses (id text, pud_column text, pud_value text, pud_weight float8);
		INSERT INTO guesses VALUES (%[3]s, %[3]s, %[3]s, 3), (%[3]s, %[3]s, %[4]s, 2), ('2', %[3]s, 'Madison', 1);
		SELECT pud.register(%[5]s, candidates => 'guesses');
		SELECT pud.add_key(%[5]s, ARRAY[%[3]s], name => %[3]s)`, table, column, sqlgen.Literal(markup), sqlgen.Literal(observed), sqlgen.Literal(table)))
	b := browse(t, db.report(table))
	b.want("title", "t"+markup+": cleaning report")
	b.want("#x, img, link, iframe, [src], [href]")
	b.want(shown+".before", observed, "Madisn")
	b.want(shown+"ins", strings.TrimPrefix(markup, "</"), "o")
	b.want("#errors svg text:first-of-type", markup)
	b.do(chromedp.Click("#doubtful"))
	b.want(shown+".key", markup)

	db.Exec(b.each(shown+"code", "e.textContent")[1])
	db.Want("SELECT value = "+sqlgen.Literal(observed)+" FROM pud.labels", "t")
}

func TestReportOfDroppedRowsAndOfNone(t *testing.T) {
	t.Parallel()
	db := newDatabase(t, `CREATE TABLE people (ssn int, name text);
		SELECT pud.register('people', repair => 'subset'), pud.add_key('people', '{ssn}', weight => 'Infinity')`)
	wantText(t, db.pud("report", "people", "--out", "-").Stdout, "No errors were found", "left as it is")

	db.Exec(`INSERT INTO people SELECT i / 2, 'person ' || i / 2 FROM generate_series(0, 2399) i`)
	file := filepath.Join(t.TempDir(), "people.html")
	var summary struct{ Rows, Repairs, Listed int }
	if db.pudJSON(&summary, "report", "people", "--out", file); summary.Rows != 2400 || summary.Repairs != 1200 || summary.Listed != 1000 {
		t.Errorf("the summary is %+v", summary)
	}
	wantText(t, db.pudFails(1, "report", "nobody", "--out", file), "no registered table")
	page, err := os.ReadFile(file)
	if wantText(t, string(page), "1,000 of the 1,200", "2,400 → 0", "weight: hard", "pud.label_row("); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(file); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("others may read the report: %v, %v", info, err)
	}
	wantText(t, db.pudFails(1, "report", "people", "--out", filepath.Join(t.TempDir(), "none", "x.html")), "cannot write")
	wantText(t, db.pudFails(2, "report", "people"), "--out")
}

// TestReportPicture remakes the README's picture: go test ./tests -run ReportPicture -picture
func TestReportPicture(t *testing.T) {
	if !*picture {
		t.Skip("it only runs with -picture")
	}
	file := filepath.Join(t.TempDir(), "listings.html")
	cmd, _ := demoCommand(t, "--report", file)
	if result := run(t, cmd); result.ExitCode != 0 {
		t.Fatal(result.Stderr)
	}
	b := browse(t, file)
	b.do(chromedp.EmulateViewport(1200, 1330))
	image, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
	if err == nil {
		err = os.WriteFile("../docs/report.png", image, 0o644)
	}
	if err != nil {
		t.Fatal(err)
	}
}
