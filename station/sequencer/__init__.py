"""One plan on one unit: power it, measure each step, judge. Nothing here is stored or shown."""
