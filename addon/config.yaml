name: hypocaust
version: "0.2.0"
slug: hypocaust
description: Thermostats that learn their rooms, and plan by the weather and the price of electricity
arch: [aarch64, amd64]
homeassistant_api: true
# With a broker, the rooms also appear in Home Assistant as thermostats.
services: ["mqtt:want"]
ingress: true
ingress_port: 8099
panel_title: Heating
panel_icon: mdi:radiator
# Whoever may set Home Assistant's thermostats may set these.
panel_admin: false
map: ["addon_config:rw"]
# Not /healthz, which fails while Home Assistant restarts.
watchdog: tcp://[HOST]:[PORT:8099]
# It takes up to 6 s to switch the heaters off.
timeout: 15
