// A plain float64 learner on raw values, without bins, integers or subtraction: the judge of the real one.

const sum = (values) => values.reduce((total, value) => total + value, 0);

export function derivatives(objective, label, margin) {
  if (objective === "squared") return [margin - label, 1];
  const [p, q] = [1 / (1 + Math.exp(-margin)), 1 / (1 + Math.exp(margin))];
  return [label === 1 ? -q : p, Math.max(p * q, 1e-16)];
}

/** Centred on the node's own step, so that a shared offset in the gradients cancels before it is squared. */
export function gainOf(left, right, l2) {
  const [gl, hl, gr, hr] = [left, right].flatMap((rows) => [
    sum(rows.map((row) => row.g)),
    sum(rows.map((row) => row.h)),
  ]);
  const step = (gl + gr) / (hl + hr + l2);
  return (hl + l2) * (gl / (hl + l2) - step) ** 2 + (hr + l2) * (gr / (hr + l2) - step) ** 2 - l2 * step ** 2;
}

export function bestGain(rows, features, { l2, minLeafRows, minLeafHessian = 0 }) {
  let best = 0;
  for (const feature of features) {
    for (const cut of new Set(rows.map((row) => row[feature]))) {
      const sides = [rows.filter((row) => row[feature] < cut), rows.filter((row) => row[feature] >= cut)];
      if (sides.some((side) => side.length < minLeafRows || sum(side.map((row) => row.h)) <= minLeafHessian)) continue;
      best = Math.max(best, gainOf(...sides, l2));
    }
  }
  return best;
}

/**
 * Walks a model's trees with the twin's own gradients. For the rounds that `judged` picks, returns each node's
 * gain beside the best possible, and each leaf's value beside the twin's.
 */
export function audit(model, table, settings, judged = () => true) {
  const features = model.features.map(({ name }) => name);
  const rows = table.map((row) => ({ w: 1, ...row, margin: model.baseMargins[0] }));
  const nodes = [];
  const leaves = [];
  for (const [round, tree] of model.trees.entries()) {
    for (const row of rows)
      [row.g, row.h] = derivatives(model.objective, row.y, row.margin).map((each) => each * row.w);
    const visit = (node, members, depth) => {
      const isLeaf = "value" in node;
      const sides = isLeaf
        ? []
        : [
            members.filter((row) => row[node.feature] < node.cut),
            members.filter((row) => row[node.feature] >= node.cut),
          ];
      const [g, h] = [sum(members.map((row) => row.g)), sum(members.map((row) => row.h))];
      if (judged(round) && depth < settings.maxDepth) {
        const gain = isLeaf ? 0 : gainOf(...sides, settings.l2);
        nodes.push({ round, gain, best: bestGain(members, features, settings), score: (g * g) / (h + settings.l2) });
      }
      if (!isLeaf)
        return [node.left, node.right].forEach((child, side) => void visit(tree.nodes[child], sides[side], depth + 1));
      if (judged(round))
        leaves.push({ round, value: node.value, expected: (-settings.learningRate * g) / (h + settings.l2) });
      for (const row of members) row.margin += node.value;
    };
    visit(tree.nodes[0], rows, 0);
  }
  return { nodes, leaves };
}
