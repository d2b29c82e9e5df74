package exact

import (
	"container/heap"
	"slices"
)

// linkWork is the work of linking two slots, in units of the budget.
const linkWork = 4

// order returns an elimination order for the slots, by the greedy rule that
// takes the slot whose neighbours have the fewest joint values.
func (c *compiler) order() ([]int32, bool) {
	o := ordering{slots: c.slots, neighbours: make([]map[int32]struct{}, len(c.slots)), width: make([]int64, len(c.slots))}
	for _, t := range c.tables {
		if !t.joined {
			if !c.spend(linkWork * len(t.slots) * len(t.slots)) {
				return nil, false
			}
			o.link(t.slots)
		}
	}
	for s := range c.slots {
		if c.slots[s].live > 0 {
			o.queue = append(o.queue, candidate{o.width[s], int32(s)})
		}
	}
	heap.Init(&o.queue)
	var order, around []int32
	forecast := c.newForecast()
	for done := make([]bool, len(c.slots)); len(o.queue) > 0; {
		next := o.queue.pop()
		if done[next.slot] || next.width != o.width[next.slot] {
			continue
		}
		done[next.slot], order, around = true, append(order, next.slot), around[:0]
		for s := range o.neighbours[next.slot] {
			around = append(around, s)
			delete(o.neighbours[s], next.slot)
			o.width[s] -= o.size(next.slot)
		}
		slices.Sort(around)
		// The neighbours become a clique, which takes 1² + 2² + … more links to undo.
		n := len(around)
		if !c.spend(linkWork*n*n) || float64(n-1)*float64(n-1)*float64(n-1)*linkWork/3 > float64(c.budget) {
			return nil, false
		}
		if forecast.hopeless(next.slot, around, c.budget) {
			return nil, false
		}
		o.link(around)
		for _, s := range around {
			o.queue.push(candidate{o.width[s], s})
		}
	}
	return order, true
}

type ordering struct {
	slots      []slot
	neighbours []map[int32]struct{}
	// width is the sum of the sizes of each slot's neighbours.
	width []int64
	queue queue
}

// size is in fixed point, so that sums do not depend on their order.
func (o *ordering) size(s int32) int64 { return int64(1024 * o.slots[s].size) }

func (o *ordering) link(clique []int32) {
	for _, a := range clique {
		if o.neighbours[a] == nil {
			o.neighbours[a] = map[int32]struct{}{}
		}
		for _, b := range clique {
			if _, linked := o.neighbours[a][b]; !linked && a != b {
				o.neighbours[a][b] = struct{}{}
				o.width[a] += o.size(b)
			}
		}
	}
}

type candidate struct {
	width int64
	slot  int32
}

type queue []candidate

func (q *queue) Len() int { return len(*q) }
func (q *queue) Less(i, j int) bool {
	a, b := (*q)[i], (*q)[j]
	return a.width < b.width || a.width == b.width && a.slot < b.slot
}
func (q *queue) Swap(i, j int) { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }

// Push and Pop leave the element itself to push and pop, which need no boxing.
func (q *queue) Push(any) {}
func (q *queue) Pop() any { return nil }

func (q *queue) push(c candidate) {
	*q = append(*q, c)
	heap.Push(q, nil)
}

func (q *queue) pop() candidate {
	heap.Pop(q)
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
