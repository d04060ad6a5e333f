paths:
  - [ams, fra, vie]
