// This program prints times.txt. It is built inside a release's module, with that release's parser.
package main

import (
	"fmt"
	"log"
	"time"

	"github.com/tasker-operator/tasker/internal/schedule"
)

// end keeps every time in the past, where the rules of a zone are settled.
var end = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// clockChanges names a year in which each zone changed its clocks: by an hour, half an hour, two hours
// or a day, and at midnight too.
var clockChanges = []struct {
	zone string
	year int
}{
	{"Europe/Berlin", 2025}, {"Europe/Dublin", 2025}, {"America/New_York", 2025}, {"America/St_Johns", 2025},
	{"America/Havana", 2025}, {"America/Santiago", 2025}, {"America/Sao_Paulo", 2018}, {"Africa/Cairo", 2025},
	{"Australia/Lord_Howe", 2025}, {"Pacific/Chatham", 2025}, {"Antarctica/Troll", 2025}, {"Pacific/Apia", 2011},
}

// byHour is tried around each change of the clocks.
var byHour = []string{
	"30 2 * * *", "0 2 * * *", "30 1 * * *", "0 3 * * *", "@daily", "30 23 * * *", "0 9 * * *", "15 0-3 * * *", "0 */2 * * *",
	"*/30 2 * * *", "@hourly", "*/30 * * * *", "45 ? * * *", "15 13 ? * * *", "20 30 2 * * *", "@every 45m",
}

// byDay is tried at the turn of a year, and before a 29 February.
var byDay = []string{
	"* * * * *", "* * * * * *", "*/15 * * * * *", "*/7 * * * *", "*/90 * * * *", "5/20 * * * *", "10-40/15 9-17/4 * * *", "0,30 8,20 * * *",
	"0 9 * * MON-FRI", "0 9 * * mon,Wed,FRI", "0 9 * * 0", "0 9 * * 6", "0 9 * * */2", "0 9 * * 1/2", "0 9 ? * TUE", "0 9 15 * ?", " 0  9 * * 1-5 ",
	"0 0 1 * *", "0 0 31 * *", "0 0 29 2 *", "0 0 28-31 * *", "0 0 */10 * *", "0 0 1 */3 *", "0 0 1 JAN,jul *", "59 23 31 12 *", "0 0 * FEB-MAR SUN",
	"@weekly", "@monthly", "@yearly", "@annually", "@midnight", "@every 1s", "@every 90s", "@every 1h30m", "@every 24h", "@every 168h",
	// With two day fields, either is enough, unless one is a bare * or ?.
	"0 0 1 * SUN", "0 0 13 * FRI", "0 2 */100,1-7 * TUE", "0 2 1-7 * */7", "0 2 */2 * MON", "0 2 */1 * MON", "0 2 1-31 * MON", "0 2 *,1 * MON", "0 0 30 2 MON",
	// AWS means something else by these. Here the first field is the second.
	"0 9 ? * 2 *", "15 13 ? * * *", "0 12 ? * * *", "0/5 8-17 ? * 3 *", "0 0 12 ? * MON-FRI", "0 15 10 * * ?",
}

func main() {
	for _, c := range clockChanges {
		for _, change := range changesIn(c.zone, c.year) {
			for _, text := range byHour {
				printNext(c.zone, text, change.Add(-100*time.Minute))
			}
			printLocal(c.zone, change)
		}
	}
	for _, zone := range []string{"UTC", "America/Los_Angeles", "Asia/Kathmandu"} {
		for _, text := range byDay {
			printNext(zone, text, time.Date(2015, 12, 31, 23, 59, 58, 0, time.UTC))
			printNext(zone, text, time.Date(2024, 2, 27, 12, 34, 56, 0, time.UTC))
		}
	}
}

func changesIn(name string, year int) (changes []time.Time) {
	zone := must(schedule.Zone(name))
	_, change := time.Date(year, 1, 1, 0, 0, 0, 0, zone).ZoneBounds()
	for change.Year() == year {
		changes = append(changes, change)
		_, change = change.ZoneBounds()
	}
	return changes
}

// printNext prints an instant, and up to five occurrences after it.
func printNext(zone, text string, at time.Time) {
	parsed := must(schedule.ParseCron(text, zone))
	fmt.Print("next | ", zone, " | ", text, " |")
	for count := 0; count <= 5 && at.Before(end); count++ {
		fmt.Print(" ", at.Format(time.RFC3339))
		at = parsed.Next(at)
	}
	fmt.Println()
}

// printLocal prints the instants of local times before, in and after a gap or an overlap.
func printLocal(zone string, change time.Time) {
	_, offset := change.Add(-time.Second).Zone()
	clock := change.UTC().Add(time.Duration(offset) * time.Second)
	for _, minutes := range []time.Duration{-121, -60, -15, 0, 15, 60, 121} {
		text := clock.Add(minutes * time.Minute).Format(schedule.LocalLayout)
		fmt.Println("local |", zone, "|", text, "|", must(schedule.ParseLocal(text, zone)).Format(time.RFC3339))
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
