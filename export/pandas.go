package export

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
)

// pandas keeps a DataFrame's attrs as JSON in two places. In a table they are plain
// entries of Metadata. Those two entries stay beside them, to hold each value's type.
const (
	attrsKey = "PANDAS_ATTRS"
	// frameKey describes the index and the columns' types, and has the attrs as "attributes".
	frameKey = "pandas"
)

type jsonObject map[string]json.RawMessage

// parseObject returns nil for text that is no JSON object.
func parseObject(text string) jsonObject {
	var object jsonObject
	if json.Unmarshal([]byte(text), &object) != nil {
		return nil
	}
	return object
}

func encode(value any) json.RawMessage {
	encoded, _ := json.Marshal(value) // only strings and parsed JSON come here
	return encoded
}

// plainText returns a JSON string without its quotes, and any other value as compact JSON.
func plainText(value json.RawMessage) string {
	var text string
	if !strings.HasPrefix(string(value), `"`) || json.Unmarshal(value, &text) != nil {
		return string(encode(value))
	}
	return text
}

func cameFromPandas(metadata map[string]string) bool {
	return metadata[attrsKey] != "" || metadata[frameKey] != ""
}

// storedAttrs returns the attrs that a file's metadata held.
func storedAttrs(metadata map[string]string) jsonObject {
	if metadata[attrsKey] != "" {
		return parseObject(metadata[attrsKey])
	}
	return parseObject(string(parseObject(metadata[frameKey])["attributes"]))
}

// loadAttrs gives each of a file's attrs an entry of its own.
func loadAttrs(metadata map[string]string) {
	attrs := storedAttrs(metadata)
	redundant := attrs != nil // as in the files that Write makes of other tables
	for key, value := range attrs {
		have, present := metadata[key]
		redundant = redundant && present && have == plainText(value) && value[0] == '"'
		if !present {
			metadata[key] = plainText(value)
		}
	}
	if redundant {
		delete(metadata, attrsKey)
	}
}

// storeAttrs puts the metadata where pandas looks for attrs. A value that has not
// changed since it was read keeps its type.
func storeAttrs(metadata map[string]string) {
	earlier := storedAttrs(metadata)
	if earlier == nil && metadata[attrsKey] != "" {
		return // Python writes NaN, which is not JSON, so such attrs are kept as they came
	}
	attrs := jsonObject{}
	for key, text := range metadata {
		switch {
		case key == attrsKey || key == frameKey:
		case earlier[key] != nil && plainText(earlier[key]) == text:
			attrs[key] = earlier[key]
		default:
			attrs[key] = encode(text)
		}
	}
	metadata[attrsKey] = string(encode(attrs))
	frame := parseObject(metadata[frameKey])
	if frame != nil {
		frame["attributes"] = encode(attrs)
		metadata[frameKey] = string(encode(frame))
	}
}

// describeColumns brings pandas' account of a table's columns up to date.
func describeColumns(metadata map[string]string, names, converted []string) {
	frame := parseObject(metadata[frameKey])
	var columns []jsonObject
	if json.Unmarshal(frame["columns"], &columns) != nil {
		return
	}

	// With the type that a converted column had, pandas would take text for a timestamp, and fail.
	untyped := jsonObject{"pandas_type": encode("object"), "numpy_type": encode("object"), "metadata": encode(nil)}
	var described []string
	for _, column := range columns {
		name := plainText(column["field_name"])
		described = append(described, name)
		if column != nil && slices.Contains(converted, name) {
			maps.Copy(column, untyped)
		}
	}

	// An evenly spaced index was only described, and is now a column like any other index.
	var ranges []jsonObject
	if json.Unmarshal(frame["index_columns"], &ranges) == nil && len(ranges) == 1 {
		name := plainText(ranges[0]["name"])
		if slices.Contains(names, name) && !slices.Contains(described, name) {
			frame["index_columns"] = encode([]string{name})
			columns = append(columns, jsonObject{"name": encode(name), "field_name": encode(name),
				"pandas_type": encode("int64"), "numpy_type": encode("int64"), "metadata": encode(nil)})
		}
	}
	frame["columns"] = encode(columns)
	metadata[frameKey] = string(encode(frame))
}
