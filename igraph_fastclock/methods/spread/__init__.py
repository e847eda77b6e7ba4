"""One step of a step model, which FastClock, the simulator and the forecasts all repeat."""
