"""What robust inference and the checks of a default's assumptions share."""
