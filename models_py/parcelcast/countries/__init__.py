"""What is known of a country before anyone's settings: its holidays, and the peaks that its networks plan for."""
