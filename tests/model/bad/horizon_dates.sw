horizon from "2025-03-30 02:30 Europe/Berlin" to 1d in hours
