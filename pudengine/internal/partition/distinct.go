package partition

import "github.com/pud-fdw/pud-fdw/pudengine/relation"

// Distinct numbers the distinct tuples that some columns have in their n rows.
// It returns each row's number, and for each number its first row.
func Distinct(n int, columns [][]relation.Value) (tuple, examples []int32) {
	tuple = make([]int32, n)
	for _, cells := range columns {
		numbers := map[uint64]int32{}
		for row, v := range cells {
			key := uint64(tuple[row])<<32 | uint64(v)
			number, ok := numbers[key]
			if !ok {
				number = int32(len(numbers))
				numbers[key] = number
			}
			tuple[row] = number
		}
	}
	for row, number := range tuple {
		if int(number) == len(examples) {
			examples = append(examples, int32(row))
		}
	}
	return tuple, examples
}
