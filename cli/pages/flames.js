// The report page's flame graphs. They are drawn downwards from the lock, so that the line to fix
// is always in the row below it.
const FLAME_ROW = 21;

function flameTree(locks, weigh) {
  const root = { name: "all locks", ns: 0, children: new Map(), depth: 0 };
  for (const object of locks) {
    for (const site of object.sites) {
      const ns = weigh(site);
      const names = [titleOf(object), ...ownFrames(site.stack).map((frame) => frame.text)];
      if (!ns || !isSought(...names)) continue;
      let node = root;
      root.ns += ns;
      for (const name of names) {
        if (!node.children.has(name)) node.children.set(name, { name, ns: 0, children: new Map(), depth: node.depth + 1, parent: node });
        node = node.children.get(name);
        node.ns += ns;
      }
    }
  }
  return root;
}

function flameGraph(title, locks, weigh) {
  const root = flameTree(locks, weigh);
  const graph = html("div", { class: "flames" });
  let deepest;
  function addBox(node, left, width) {
    const hue = node.depth > 1 ? 18 + (sum([...node.name].map((c) => c.codePointAt(0))) % 32) : 210;
    const style = `left:${left}%;width:${width}%;top:${node.depth * FLAME_ROW}px;background:hsl(${hue} 85% 74%)`;
    const box = html("button", { style, title: `${node.name}\n${estimate(node.ns)}, ${percent(node.ns / root.ns)}` }, node.name);
    box.onclick = () => zoom(node);
    graph.append(box);
    deepest = Math.max(deepest, node.depth);
  }
  function addTree(node, left, width) {
    if (width < 0.5) return;
    addBox(node, left, width);
    for (const child of [...node.children.values()].sort((a, b) => b.ns - a.ns)) {
      addTree(child, left, (width * child.ns) / node.ns);
      left += (width * child.ns) / node.ns;
    }
  }
  function zoom(node) {
    graph.replaceChildren();
    deepest = 0;
    for (let outer = node.parent; outer; outer = outer.parent) addBox(outer, 0, 100);
    addTree(node, 0, 100);
    graph.style.height = `${(deepest + 1) * FLAME_ROW}px`;
  }
  zoom(root);
  return root.ns ? [html("h2", {}, title), graph] : [];
}
