paths:
  - [ams, par, vie]
