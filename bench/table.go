package main

import (
	"fmt"
	"io"
	"strconv"
	"strings"
)

// printTable writes a Markdown table, whose first row is the header, and a blank line.
func printTable(w io.Writer, rows [][]string) {
	for i, row := range rows {
		fmt.Fprintf(w, "| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Fprintf(w, "|%s\n", strings.Repeat(" --- |", len(row)))
		}
	}
	fmt.Fprintln(w)
}

func decimals(value float64, places int) string { return strconv.FormatFloat(value, 'f', places, 64) }
