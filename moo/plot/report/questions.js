// What the reader may ask. Each question gives the index of a plan, or -1, and a sentence on it.
// They choose as the rules of moo/front/rules.py do.
const LIMIT_TOLERANCE = 1e-12; // relative; a limit copied from a plan's own figure must admit that plan
const SAME_CUT = 0.05; // per cent: a plan that is nearer than this to a cut is at that cut
const cheapest = isCost ? "cheapest" : "most profitable";

const firstWithin = (cap) => plans.findIndex((plan) => plan.emission <= cap);

function byCut(cut) {
  if (cut < 0) return [-1, "A cut cannot be negative."];
  const index = firstWithin(plans[0].emission - (cut / 100) * Math.abs(plans[0].emission) + content.cutTolerance);
  const deepest = Math.floor(10 * cutOf(plans.at(-1)) + 1e-9) / 10; // rounded down, so that it can be asked for
  if (index < 0) return [-1, `No plan cuts so much: the deepest cut here is ${deepest} %.`];
  const plan = plans[index];
  if (cutOf(plan) <= cut + SAME_CUT) return [index, `Plan ${plan.point} makes this cut for ${lossText(plan)}.`];
  return [index, `No plan here lies at ${cut} %. The next is plan ${plan.point}, which cuts ${cutText(plan)} for ${lossText(plan)}. ` +
    `A cut of just ${cut} % may cost less.`];
}

function byLoss(number) {
  if (number < 0) return [-1, "The amount cannot be negative."];
  const limit = number * (byId("loss-unit").value === "%" ? Math.abs(plans[0].profit) / 100 : content.lossScale);
  const rounding = LIMIT_TOLERANCE * Math.max(Math.abs(plans[0].profit), Math.abs(plans.at(-1).profit));
  const index = plans.findLastIndex((plan) => plan.cost <= limit + rounding);
  if (index === 0) return [index, "No plan here cuts emission for so little."];
  return [index, `The cleanest plan within this limit is plan ${index + 1}, which cuts ${cutText(plans[index])} for ${lossText(plans[index])}.`];
}

function byPrice(price) {
  if (price < 0) return [-1, `A ${content.priceName} cannot be negative.`];
  const index = plans.findLastIndex((plan, at) => at === 0 || (plan.priceFrom !== null && plan.priceFrom < price));
  return [index, `At this price plan ${index + 1} is the ${cheapest}. Its figures above are before that charge.`];
}

function byCap(cap) {
  const index = firstWithin(cap + LIMIT_TOLERANCE * Math.abs(cap));
  const least = plans.at(-1).emission.toLocaleString("en-US", { maximumSignificantDigits: 10, roundingMode: "ceil" });
  if (index < 0) return [-1, `No plan meets this cap: the least emission is ${least} ${content.emissionUnit}.`];
  return [index, `Within this cap plan ${index + 1} is the ${cheapest}. It is shown above.`];
}

// By the id of its box: the question, and the id of the line that takes its answer.
const QUESTIONS = {
  cut: [byCut, "answer"],
  loss: [byLoss, "answer"],
  price: [byPrice, "other-answer"],
  cap: [byCap, "other-answer"],
};
