package arrowio

// An assembler puts the values of a nested Parquet column together from its leaves, as
// JSON. This is the record assembly of Melnik et al., "Dremel" (2010). An entry's definition
// level says how much of its path is there, and its repetition level which list it continues.
type assembler map[*node]*cursor

// A cursor goes through the entries of one leaf.
type cursor struct {
	read  func(count int) entries
	left  int64 // entries that are not yet in a batch
	batch entries
	json  []string // of the batch
	at    int
}

// more reports whether there is another entry, and makes sure that it is in the batch.
func (c *cursor) more() bool {
	const step = 4096
	if c.at == len(c.json) && c.left > 0 {
		c.batch = c.read(int(min(step, c.left)))
		c.json, c.at, c.left = jsonValues(c.batch.Column), 0, c.left-step
	}
	return c.at < len(c.json)
}

func (c *cursor) take() string {
	c.more()
	c.at++
	return c.json[c.at-1]
}

// field returns the next value of a field: null, an element, or a list of elements.
func (a assembler) field(n *node) string { return a.list(n, a.element) }

func (a assembler) list(n *node, element func(*node) string) string {
	lead := a[n.leaves[0]]
	lead.more()
	if lead.batch.definitions[lead.at] < n.definition { // each leaf then has one entry, with no value
		for _, leaf := range n.leaves {
			a[leaf].take()
		}
		if n.repeats() {
			return "[]"
		}
		return "null"
	}
	if !n.repeats() {
		return element(n)
	}
	items := []string{element(n)}
	for lead.more() && lead.batch.repetitions[lead.at] == n.repetition {
		items = append(items, element(n))
	}
	return jsonList(items)
}

func (a assembler) element(n *node) string {
	if len(n.children) == 0 {
		return a[n].take()
	}
	if !n.isCollection() {
		return jsonObject(mapped(n.children, func(child *node) string { return jsonString(child.Name) + ":" + a.field(child) }))
	}
	// A list's repeated group only wraps the element, unless it has one of the names
	// that older writers gave to the element itself.
	repeated := n.children[0]
	if len(repeated.children) != 1 || repeated.Name == "array" || repeated.Name == n.Name+"_tuple" {
		return a.field(repeated)
	}
	return a.list(repeated, func(wrapper *node) string { return a.field(wrapper.children[0]) })
}
