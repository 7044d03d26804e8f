package treebank

import (
	"cmp"
	"fmt"

	"github.com/treeline-nlp/treeline/parserkit/tree"
)

// graph collects a sentence whose nodes name each other, in any order.
type graph struct {
	nodes []graphNode
	edges []edge
}

// graphNode is a phrase if it has no word.
type graphNode struct {
	id, category, word string
}

type edge struct {
	parent, child, function string
}

// addTo adds the sentence to f, as a tree or as a fault.
func (g *graph) addTo(f *file, line int) {
	if root, err := g.link(); err != nil {
		f.reject(line, "%v", err)
	} else {
		f.addGraph(line, root)
	}
}

// link hangs all that has no parent from a new root.
func (g *graph) link() (*node, error) {
	if len(g.nodes) > maxGraphNodes {
		return nil, fmt.Errorf("the tree has more than the limit of %d nodes", maxGraphNodes)
	}
	above, nodes, words := map[string]edge{}, map[string]*node{}, 0
	for _, e := range g.edges {
		if _, seen := above[e.child]; seen {
			return nil, fmt.Errorf("the node %.40q has two parents", e.child)
		}
		above[e.child] = e
	}
	for _, n := range g.nodes {
		switch {
		case nodes[n.id] != nil:
			return nil, fmt.Errorf("two nodes are called %.40q", n.id)
		case n.category == "":
			return nil, fmt.Errorf("%.40q has no label: every word needs a tag, and every phrase a category", cmp.Or(n.word, n.id))
		}
		function := above[n.id].function
		nodes[n.id] = &node{label: pennLabel(n.category, function), word: pennWord(n.word), isHead: function == "HD", first: words}
		if n.word != "" {
			words++
		}
	}
	for _, e := range g.edges {
		if parent := nodes[e.parent]; parent == nil || parent.word != "" || nodes[e.child] == nil {
			return nil, fmt.Errorf("an edge from %.40q to %.40q names a node that the sentence lacks", e.parent, e.child)
		}
		nodes[e.parent].children = append(nodes[e.parent].children, nodes[e.child])
	}
	root, reached := &node{label: tree.Root}, 0
	for _, n := range g.nodes {
		if _, hasParent := above[n.id]; hasParent {
			continue
		}
		top := nodes[n.id]
		if reached += top.size(); top.word == "" && (top.label == "VROOT" || top.label == tree.Root) {
			root.children = append(root.children, top.children...)
		} else {
			root.children = append(root.children, top)
		}
	}
	if reached < len(g.nodes) {
		return nil, fmt.Errorf("the edges run in a circle, which cuts off %d nodes", len(g.nodes)-reached)
	}
	return root, nil
}

func (n *node) size() int {
	count := 1
	for _, child := range n.children {
		count += child.size()
	}
	return count
}
