"""Each job chooses its cutoffs, dates and models, and names its tables. The engine does the rest."""
