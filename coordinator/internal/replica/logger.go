package replica

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
)

// repeatAfter is how long one of Raft's complaints stays silent after it was
// logged. Raft reports every failed heartbeat.
const repeatAfter = 10 * time.Second

// raftLogger returns an hclog.Logger that writes to log.
func raftLogger(log *zap.Logger) hclog.Logger {
	bridge := hclog.NewInterceptLogger(&hclog.LoggerOptions{Output: io.Discard, Level: hclog.Off})
	bridge.RegisterSink(&zapSink{log: log.Named("raft"), last: map[string]time.Time{}})
	return bridge
}

type zapSink struct {
	log  *zap.Logger
	mu   sync.Mutex
	last map[string]time.Time
}

// Accept implements hclog.SinkAdapter. Raft's errors are mostly a peer that is
// away, which a cluster is built for, so each level is lowered by one.
func (s *zapSink) Accept(_ string, level hclog.Level, message string, pairs ...any) {
	lowered := zapcore.DebugLevel
	switch level {
	case hclog.Error:
		lowered = zapcore.WarnLevel
	case hclog.Warn:
		lowered = zapcore.InfoLevel
	}
	entry := s.log.Check(lowered, message)
	if entry == nil || lowered > zapcore.DebugLevel && s.repeated(message) {
		return
	}
	var fields []zap.Field
	for i := 0; i+1 < len(pairs); i += 2 {
		value := fmt.Sprint(pairs[i+1])
		if f, ok := pairs[i+1].(hclog.Format); ok && len(f) > 0 {
			value = fmt.Sprintf(fmt.Sprint(f[0]), f[1:]...)
		}
		fields = append(fields, zap.String(fmt.Sprint(pairs[i]), value))
	}
	entry.Write(fields...)
}

func (s *zapSink) repeated(message string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.last[message]) < repeatAfter {
		return true
	}
	s.last[message] = time.Now()
	return false
}
