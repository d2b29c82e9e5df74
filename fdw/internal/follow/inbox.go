package follow

import (
	"slices"
	"sync"
	"time"
)

// mostKeys bounds the memory of an inbox. Past that many changed rows, reading
// whole tables is about as quick anyway.
const mostKeys = 50_000

// inbox holds the changes that the stream has delivered and no run has read.
type inbox struct {
	// arrived has a signal if there are changes that the follower has not heard of.
	// newsArrived is the same for the scout.
	arrived, newsArrived chan struct{}

	mu      sync.Mutex
	commits []*commit
	keys    int
	// news has the latest changed rows that the scout has not taken: one more than it would repair.
	news []news
}

// news is one changed row.
type news struct {
	transaction, table uint32
	key                string
}

// commit is what one transaction changed.
type commit struct {
	changes
	transaction uint32
	arrived     time.Time
	// unknown marks a transaction from before the subscription. The first run
	// reads everything, so it counts only if that run does not see it.
	unknown bool
}

// changes says what has to be read again.
type changes struct {
	// all is every input, whole are some inputs, and keys are some rows of others.
	all   bool
	whole []uint32
	keys  map[uint32][]string
}

func newInbox() *inbox {
	return &inbox{arrived: make(chan struct{}, 1), newsArrived: make(chan struct{}, 1)}
}

// add notes the changed keys of an input, or with none that any row may have changed.
func (b *inbox) add(transaction, oid uint32, keys []string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if n := len(b.commits); n == 0 || b.commits[n-1].transaction != transaction || b.commits[n-1].unknown {
		if n >= mostKeys {
			// These are long visible, so the oldest can stand for the next ones.
			b.commits[0].all = true
			b.commits = slices.Delete(b.commits, 1, n-recentCommits)
		}
		b.commits = append(b.commits, &commit{transaction: transaction, arrived: time.Now()})
	}
	c := b.commits[len(b.commits)-1]
	if b.keys += len(keys); keys != nil && b.keys <= mostKeys {
		c.addKeys(oid, keys)
	} else if !slices.Contains(c.whole, oid) {
		c.whole = append(c.whole, oid)
	}
	for _, key := range keys {
		b.news = append(b.news[max(len(b.news)-mostEarly, 0):], news{transaction, oid, key})
	}
	signal(b.arrived)
	signal(b.newsArrived)
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// takeNews removes and returns the news of the transactions that a snapshot sees.
func (b *inbox) takeNews(visible func(transaction uint32) bool) (taken []news) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.news = slices.DeleteFunc(b.news, func(n news) bool {
		if visible(n.transaction) {
			taken = append(taken, n)
		}
		return visible(n.transaction)
	})
	return taken
}

func (c *changes) addKeys(oid uint32, keys []string) {
	if c.keys == nil {
		c.keys = map[uint32][]string{}
	}
	c.keys[oid] = append(c.keys[oid], keys...)
}

func (b *inbox) addUnknown(transactions []uint32) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, transaction := range transactions {
		b.commits = append(b.commits, &commit{changes: changes{all: true}, transaction: transaction, arrived: time.Now(), unknown: true})
	}
}

// take removes and returns the changes of the transactions that a snapshot sees.
func (b *inbox) take(visible func(transaction uint32) bool) (taken changes) {
	b.mu.Lock()
	defer b.mu.Unlock()
	select {
	case <-b.arrived:
	default:
	}
	b.keys = 0
	b.commits = slices.DeleteFunc(b.commits, func(c *commit) bool {
		if !visible(c.transaction) {
			return false
		}
		taken.all, taken.whole = taken.all || c.all, append(taken.whole, c.whole...)
		for oid, keys := range c.keys {
			taken.addKeys(oid, keys)
		}
		return true
	})
	for oid, keys := range taken.keys {
		slices.Sort(keys)
		taken.keys[oid] = slices.Compact(keys)
	}
	return taken
}

// oldest returns when the first of the changes arrived. It is zero if there is none.
func (b *inbox) oldest() time.Time {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.commits) == 0 {
		return time.Time{}
	}
	return b.commits[0].arrived
}
