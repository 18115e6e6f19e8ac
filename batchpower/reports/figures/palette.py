"""The colours and markers of the plots and charts."""

# Okabe and Ito's palette, which stays distinct in the common forms of colour blindness. Its yellow is too pale here.
COLORS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Markers differ too, for a page printed in grey.
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
