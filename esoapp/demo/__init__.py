"""Two made-up companies to try the application on. Nothing in them describes a real business or person."""

from esoapp.demo.building import build_demo as build_demo
from esoapp.demo.start_up import add_start_up as add_start_up
