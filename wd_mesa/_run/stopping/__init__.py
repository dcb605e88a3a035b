"""When a run ends.

The paper's rule calls clusters *settled* if each is narrower than the bound and out of reach of the
others. That proves a run *stable* only if nothing but compromises moves people (`proof.py`).
Otherwise `monitor.py` checks that the clusters hold while a copy runs on (`look_ahead.py`).
The rule is *trusted* if it is proven, or if `look_ahead=0` says to take it as proven.
"""
