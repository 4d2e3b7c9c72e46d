title: 140 units of the Korean system, with zones and ramp limits
source: Park et al. 2010
provenance: published
demand: 49342
notes:
  - >-
    It equals the copy in the CEC 2011 code. Many papers leave out the ramps and zones, which
    lowers the optimum by 6%.
  - Units 8 and 32 each have a zone below p_min, which has no effect.
  - 'The credit is second-hand: the original publication was not consulted.'
