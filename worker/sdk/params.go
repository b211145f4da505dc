package sdk

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
)

// Params holds a study's params, as encoding/json gives them: float64, string, bool, nil,
// []any and map[string]any. A whole number that no float64 holds is a [json.Number].
type Params map[string]any

// Number returns a param that is a number. Like the other methods, it is for use in
// a [NewModel], which fails if there is no such param.
func (p Params) Number(name string) float64 {
	if x, ok := p[name].(float64); ok {
		return x
	}
	return decoded[float64](p, name, "a number")
}

// Int returns a param that is a whole number, with all its digits.
func (p Params) Int(name string) int64 {
	return decoded[int64](p, name, "a whole number of up to 63 bits")
}

// Text returns a param that is a string.
func (p Params) Text(name string) string { return param[string](p, name, "text") }

// Bool returns a param that is true or false.
func (p Params) Bool(name string) bool { return param[bool](p, name, "true or false") }

// Numbers returns a param that is a list of numbers.
func (p Params) Numbers(name string) []float64 {
	items := decoded[[]*float64](p, name, "a list of numbers")
	numbers := make([]float64, len(items))
	for i, item := range items {
		if item == nil {
			panic(needs(name, "a list of numbers, with no null"))
		}
		numbers[i] = *item
	}
	return numbers
}

// Map returns a param that is a map.
func (p Params) Map(name string) Params {
	if inner, ok := p[name].(Params); ok {
		return inner
	}
	return param[map[string]any](p, name, "a map")
}

// IsNull reports whether a param is null.
func (p Params) IsNull(name string) bool {
	value, ok := p[name]
	if !ok {
		panic(needs(name, "given"))
	}
	return value == nil
}

func needs(name, kind string) error {
	return refuse("the model needs the param %s to be %s; set it in the study's params", name, kind)
}

func param[T any](p Params, name, kind string) T {
	value, ok := p[name].(T)
	if !ok {
		panic(needs(name, kind))
	}
	return value
}

// decoded converts a param by way of JSON, so that it may be of any type that has the same spelling.
func decoded[T any](p Params, name, kind string) (value T) {
	text, err := json.Marshal(p[name])
	if p[name] == nil || err != nil || json.Unmarshal(text, &value) != nil {
		panic(needs(name, kind))
	}
	return value
}

func readParams(text []byte) (Params, error) {
	params := map[string]any{}
	if len(text) == 0 {
		return params, nil
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	err := decoder.Decode(&params)
	withFloats(params)
	return params, err
}

// withFloats makes a float64 of each json.Number that loses no digit by it.
func withFloats(value any) any {
	switch v := value.(type) {
	case map[string]any:
		for key, item := range v {
			v[key] = withFloats(item)
		}
	case []any:
		for i, item := range v {
			v[i] = withFloats(item)
		}
	case json.Number:
		x, err := v.Float64()
		if err == nil && (strings.ContainsAny(string(v), ".eE") || strconv.FormatFloat(x, 'f', -1, 64) == string(v)) {
			return x
		}
	}
	return value
}
