package datafile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/simrep/simrep/internal/datafile/charset"
)

// NoHeader as Options.Header says that every row is data.
const NoHeader = -1

// Options settle what a file leaves open. The zero value leaves all to the file.
type Options struct {
	// Name is what messages call the file.
	Name string
	// Flags makes messages spell options as flags (--date-order dmy) and not as study keys (date_order: dmy).
	Flags bool
	// Several says that the caller knows of a second column, so that "5,2" is two cells.
	Several bool
	// Results says that rows are named results and not observations, so the last may be a total.
	Results bool
	// Settings says that rows are named settings, whose cells may all be text.
	Settings bool
	// ZeroIsData keeps a lone 0 in the first line as a value, though it may be pandas' name for the column.
	ZeroIsData bool
	// Unsorted says that the caller sorts the rows by time, so that the first time is the earliest.
	Unsorted bool
	// Released reads the file as the first release did, faults included.
	Released bool

	// Sheet is the name of a workbook's sheet, or its number from 1.
	Sheet string
	// Separator is ",", ";", "|", "tab" or "blank".
	Separator string
	// Decimal is "." or ",".
	Decimal string
	// DateOrder is "dmy", "mdy" or "ymd".
	DateOrder string
	// Date is the column that holds the dates for times of day, or "none".
	Date string
	// Encoding names the code page of a file that is not Unicode.
	Encoding string
	// Header is the line that names the columns, or NoHeader.
	Header int
}

var separators = map[string]byte{",": ',', ";": ';', "|": '|', "tab": '\t', "\t": '\t', "blank": blanks, " ": blanks}

// Check reports an option that has no meaning.
func (o Options) Check() error {
	if _, ok := separators[o.Separator]; !ok && o.Separator != "" {
		return fmt.Errorf(`the separator cannot be %q; use ",", ";", "|", tab or blank`, o.Separator)
	}
	if !slices.Contains([]string{"", ".", ","}, o.Decimal) {
		return fmt.Errorf(`the decimal mark cannot be %q; use "." or ","`, o.Decimal)
	}
	if o.DateOrder != "" && !slices.Contains(dateOrders, o.DateOrder) {
		return fmt.Errorf("the date order cannot be %q; use dmy, mdy or ymd", o.DateOrder)
	}
	if o.Header < NoHeader {
		return fmt.Errorf("the header cannot be on line %d; lines count from 1", o.Header)
	}
	return charset.CheckCodePage(o.Encoding)
}

// namedRows reports whether each row stands for a thing of its own, and not for one more observation.
func (o Options) namedRows() bool { return o.Results || o.Settings }

// spell writes an option as the user would.
func (o Options) spell(key, value string) string {
	if o.Flags {
		return fmt.Sprintf("`--%s %s`", strings.ReplaceAll(key, "_", "-"), value)
	}
	return fmt.Sprintf("`%s: %s`", key, value)
}
