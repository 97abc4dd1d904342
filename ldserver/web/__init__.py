"""Thin routes over the services: pages, the API and protocols."""
