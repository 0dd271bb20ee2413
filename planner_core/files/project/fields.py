"""What the writer and the reader of MS Project XML agree on."""

NAMESPACE = "http://schemas.microsoft.com/project"

# The custom fields, by the names that a scheduler shows for them.
KIND = "Unit kind"
NAME = "Unit name"
PERIOD = "Plan period"
QUANTITY = "Quantity"
#: The quantity again, as text: other programs save a number with two decimals.
EXACT = "Quantity as exported"
MEASURE = "Measure"
DESTINATION = "Destination"
ORE = "Ore (t)"

#: The kind of a task that is no work, and only marks where a period lies.
PERIOD_KIND = "period"
