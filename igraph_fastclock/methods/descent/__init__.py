"""From a fitted hazard to who infected whom, each case's generation, and steps that follow them."""
