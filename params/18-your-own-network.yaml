capacity: 6000
handling_minutes: 20
