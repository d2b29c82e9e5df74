package worker

import (
	"testing"
	"time"
)

func TestNextRunOfASchedule(t *testing.T) {
	saturday := time.Date(2027, time.March, 27, 12, 0, 0, 0, time.FixedZone("", 3600))
	for text, want := range map[string]string{
		"30 2 * * *":                     "03-28 02:30",
		"TZ=Asia/Kolkata @daily":         "03-27 18:30",
		"CRON_TZ=Europe/Paris 0 9 * * *": "03-28 07:00", // Summer time starts that night.
		"@every 90m":                     "03-27 12:30",
		"0 0 * * 7":                      "03-28 00:00",
		"0 0 * * fri-7":                  "03-28 00:00",
		"0 0 * * 1-7/2":                  "03-28 00:00",
		"0 0 * * 2-7/2":                  "03-30 00:00",
		" 0  0 1 APR ? ":                 "04-01 00:00",
	} {
		schedule, err := parseSchedule(text)
		if err != nil {
			t.Error(err)
		} else if got := schedule.Next(saturday).UTC().Format("01-02 15:04"); got != want {
			t.Errorf("%q is next due at %s, want %s", text, got, want)
		}
	}
	for _, text := range []string{"", "TZ=UTC", "often", "0 0 30,31 2 *", "TZ=Nowhere @daily"} {
		if _, err := parseSchedule(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
