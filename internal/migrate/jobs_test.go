package migrate

import (
	"testing"

	"github.com/riverqueue/river/riverdriver/riverpgxv5"
	"github.com/riverqueue/river/rivermigrate"
)

func TestRiverNeedsNoMigrationThatWeLeaveOut(t *testing.T) {
	migrator, err := rivermigrate.New(riverpgxv5.New(nil), nil)
	if err != nil {
		t.Fatal(err)
	}
	if latest := len(migrator.AllVersions()); latest != riverVersion {
		t.Errorf("River has %d migrations, and riverVersion is %d: see its comment", latest, riverVersion)
	}
}
