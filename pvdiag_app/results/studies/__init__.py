"""Results that are not of one measurement: campaigns, models, designs and calibrations."""
