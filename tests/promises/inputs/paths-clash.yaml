paths:
  - [ams, fra, vie]
  - [ams, par, vie]
