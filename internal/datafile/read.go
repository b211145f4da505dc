package datafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/simrep/simrep/internal/datafile/charset"
)

const (
	// pieceBytes is how much of a long file's text is in memory at a time.
	pieceBytes    = 1 << 20
	longFileBytes = 2 * pieceBytes
)

var (
	errTooLarge = errors.New(
		"the file is larger than the limit of 2 GiB; keep only the rows and columns that are needed")
	errChanged = errors.New("the file changed while it was read; try again when it is complete")
)

// ReadFile reads the table in a file, whose kind it tells from the content.
// A long file is read again for each column that is asked for, so it must stay in place.
func ReadFile(path string, opts Options) (*Table, error) {
	if opts.Name == "" {
		opts.Name = path
	}
	raw, later, err := open(path, opts)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", opts.Name, withoutPath(err))
	}
	return parse(raw, later, opts)
}

// Read reads the table in a stream. A long one is kept in a temporary file until remove is called.
func Read(stream io.Reader, opts Options) (t *Table, remove func(), err error) {
	remove = func() {}
	var head bytes.Buffer
	_, err = io.CopyN(&head, stream, longFileBytes)
	if errors.Is(err, io.EOF) {
		t, err = Parse(head.Bytes(), opts)
		return t, remove, err
	}
	var spool *os.File
	if err == nil {
		spool, err = os.CreateTemp("", "simrep-table-")
	}
	if err == nil {
		remove = func() { _ = os.Remove(spool.Name()) }
		_, err = io.Copy(spool, io.LimitReader(io.MultiReader(&head, stream), MaxBytes+1))
		err = errors.Join(err, spool.Close())
	}
	if err != nil {
		return nil, remove, fmt.Errorf("reading %s: %w", opts.Name, err)
	}
	t, err = ReadFile(spool.Name(), opts)
	return t, remove, err
}

// Parse reads the table in a file's content.
func Parse(data []byte, opts Options) (*Table, error) {
	return parse(string(data), pieces{}, opts)
}

func withoutPath(err error) error {
	var pathErr *fs.PathError
	if errors.As(err, &pathErr) {
		return pathErr.Err
	}
	return err
}

// open returns a file's content, or its pieces if it is long and can be decoded piece by piece.
func open(path string, opts Options) (string, pieces, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", pieces{}, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	switch {
	case err != nil:
		return "", pieces{}, err
	case info.IsDir():
		return "", pieces{}, errors.New("this is a folder; name a file in it")
	case info.Size() > MaxBytes:
		return "", pieces{}, errTooLarge
	case info.Mode().IsRegular() && info.Size() > longFileBytes && opts.Encoding == "":
		head := make([]byte, 1<<16)
		if _, err := f.ReadAt(head, 0); err == nil && charset.IsNarrow(string(head)) {
			return "", pieces{path: path, size: info.Size()}, nil
		}
	}
	var b strings.Builder
	b.Grow(int(info.Size()))
	n, err := io.Copy(&b, io.LimitReader(f, MaxBytes+1))
	if n > MaxBytes {
		return "", pieces{}, errTooLarge
	}
	return b.String(), pieces{}, err
}

func parse(raw string, later pieces, opts Options) (*Table, error) {
	t := &Table{opts: opts}
	content, err := t.decode(raw)
	start := scanner{rest: content, later: later, released: opts.Released}
	if err == nil {
		err = start.refill()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", opts.Name, err)
	}
	if err := t.findLayout(start); err != nil {
		return nil, err
	}
	if err := t.survey(); err != nil {
		return nil, err
	}
	if opts.Released {
		err = t.refuseLastTotal()
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (t *Table) decode(raw string) (string, error) {
	if err := t.opts.Check(); err != nil {
		return "", err
	}
	if strings.HasPrefix(raw, "PK\x03\x04") {
		t.opts.Separator = "tab"
		return workbookText(raw, t.opts)
	}
	if t.opts.Sheet != "" {
		return "", fmt.Errorf("only an .xlsx workbook has sheets; remove %s", t.opts.spell("sheet", t.opts.Sheet))
	}
	return charset.DecodeString(raw, t.opts.Encoding)
}

// pieces is the part of a file that a scanner has yet to read. Each piece is some whole lines.
type pieces struct {
	path         string
	offset, size int64
}

func (p *pieces) left() bool { return p.offset < p.size }

func (p *pieces) next() (string, error) {
	f, err := os.Open(p.path)
	if err != nil {
		return "", withoutPath(err)
	}
	defer func() { _ = f.Close() }()
	for length := int64(pieceBytes); ; length *= 2 {
		raw := make([]byte, min(length, p.size-p.offset))
		if _, err := f.ReadAt(raw, p.offset); errors.Is(err, io.EOF) {
			return "", errChanged
		} else if err != nil {
			return "", withoutPath(err)
		}
		if p.offset+int64(len(raw)) < p.size {
			// A carriage return at the very end may be the first half of a line end.
			raw = raw[:bytes.LastIndexAny(bytes.TrimRight(raw, "\r"), "\r\n")+1]
		}
		if len(raw) > 0 {
			p.offset += int64(len(raw))
			return string(raw), nil
		}
	}
}

// refill adds the next piece, if there is one, to the text in hand.
func (s *scanner) refill() error {
	if !s.later.left() {
		return nil
	}
	piece, err := s.later.next()
	if err == nil {
		piece, err = charset.DecodeLines(piece, s.linesRead+strings.Count(s.rest, "\n"))
	}
	if err != nil {
		s.later = pieces{}
	}
	s.rest += piece
	return err
}
