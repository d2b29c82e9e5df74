package main

import (
	"fmt"
	"os"
	"sync"
	"time"

	"golang.org/x/term"
)

// progress keeps one line of a terminal up to date with the stage of the work
// and the time that it has taken. Anywhere else it prints nothing.
type progress struct {
	terminal *os.File
	began    time.Time

	mutex   sync.Mutex
	current string
	ticker  *time.Timer
}

const (
	eraseLine    = "\r\x1b[K"
	redrawPeriod = 200 * time.Millisecond
)

func (a *app) startProgress() *progress {
	p := &progress{began: time.Now()}
	if file, ok := a.stderr.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		p.mutex.Lock()
		defer p.mutex.Unlock()
		p.terminal, p.ticker = file, time.AfterFunc(redrawPeriod, func() { p.stage("") })
	}
	return p
}

// stage shows that a stage has begun. With no name, it only updates the time.
func (p *progress) stage(name string) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.terminal == nil {
		return
	}
	if name != "" {
		p.current = printable(name)
	}
	line := fmt.Sprintf("%5.1f s  %s", time.Since(p.began).Seconds(), p.current)
	// A line that wraps cannot be erased.
	if width, _, err := term.GetSize(int(p.terminal.Fd())); err == nil && width > 0 {
		line = fmt.Sprintf("%.*s", width-1, line)
	}
	fmt.Fprint(p.terminal, eraseLine, line)
	p.ticker.Reset(redrawPeriod)
}

func (p *progress) stop() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.terminal != nil {
		p.ticker.Stop()
		fmt.Fprint(p.terminal, eraseLine)
		p.terminal = nil
	}
}
