"""P_f(t), the chance that a dam has failed: by overtopping, seepage, aftershocks or the dams above."""
