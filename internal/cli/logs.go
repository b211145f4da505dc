package cli

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"golang.org/x/term"

	"github.com/simrep/simrep/internal/ui/escape"
)

// logging holds the flags of a command that logs.
type logging struct{ level, format string }

func (l *logging) addFlags(cmd *cobra.Command, defaultLevel string) {
	cmd.Flags().StringVar(&l.level, "log-level", defaultLevel,
		"the least `LEVEL` to log: debug, info, warn, error or off")
	cmd.Flags().StringVar(&l.format, "log-format", "auto",
		"the `FORMAT` of logs: json, text, or auto for text on a terminal and JSON elsewhere")
}

// logger writes to w. A message that repeats is thinned out after ten in a second.
func (l *logging) logger(w io.Writer) (*zap.Logger, error) {
	config := zap.NewProductionEncoderConfig()
	config.TimeKey, config.EncodeTime, config.EncodeDuration = "time", zapcore.RFC3339NanoTimeEncoder,
		zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(config)
	switch {
	case l.format == "text", l.format == "auto" && term.IsTerminal(int(os.Stderr.Fd())):
		config.EncodeTime = zapcore.TimeEncoderOfLayout(time.TimeOnly)
		encoder = zapcore.NewConsoleEncoder(config)
	case l.format != "json" && l.format != "auto":
		return nil, badInputf("--log-format is json, text or auto, not %q", l.format)
	}
	if l.level == "off" {
		return zap.NewNop(), nil
	}
	level, err := zapcore.ParseLevel(l.level)
	if err != nil {
		return nil, badInputf("--log-level is debug, info, warn, error or off, not %q", l.level)
	}
	core := zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(w)), level)
	return zap.New(zapcore.NewSamplerWithOptions(core, time.Second, 10, 100)), nil
}

func warnOn(w io.Writer) func(message string) {
	return func(message string) { _, _ = fmt.Fprintln(w, "warning:", escape.Terminal(message)) }
}
