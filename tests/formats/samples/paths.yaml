paths:
  - [ams, fra, vie]
  - [zürich, ams, transit]
