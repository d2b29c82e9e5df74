package worker

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // A container may have no zones of its own.

	"github.com/robfig/cron/v3"
)

const (
	cronFields = 5
	lateSunday = 7
)

// parseSchedule reads what pud.check_schedule accepts. Without a zone it is in
// UTC, so that all workers agree.
func parseSchedule(text string) (cron.Schedule, error) {
	zone, fields := "TZ=UTC", strings.Fields(text)
	if len(fields) > 0 && strings.Contains(fields[0], "TZ=") {
		zone, fields = fields[0], fields[1:]
	}
	if len(fields) == cronFields {
		fields[cronFields-1] = earlySundays(fields[cronFields-1])
	}
	schedule, err := cron.ParseStandard(zone + " " + strings.Join(fields, " "))
	if err != nil {
		return nil, fmt.Errorf("schedule %q: %w", text, err)
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, fmt.Errorf("schedule %q never comes due", text)
	}
	return schedule, nil
}

// earlySundays writes the weekday 7 as 0, which is all that the parser knows.
func earlySundays(field string) string {
	items := strings.Split(field, ",")
	for i, item := range items {
		span, stride, _ := strings.Cut(item, "/")
		from, to, isRange := strings.Cut(span, "-")
		if from == "7" {
			items[i] = "0"
		} else if isRange && to == "7" {
			first := strings.Index("sunmontuewedthufrisat", strings.ToLower(from)) / len("sun")
			if number, err := strconv.Atoi(from); err == nil {
				first = number
			}
			step, _ := strconv.Atoi(stride) // No step counts as 1.
			items[i] = strings.Replace(item, "-7", "-6", 1)
			if (lateSunday-first)%max(step, 1) == 0 {
				items[i] += ",0"
			}
		}
	}
	return strings.Join(items, ",")
}
