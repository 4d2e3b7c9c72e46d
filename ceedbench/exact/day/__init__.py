"""Several hours that ramp limits link: better schedules, and tighter bounds."""
