"""Built-in knowledge of each country: its holidays, and the peaks that its parcel networks plan for."""
