"""Surveys as flown: readings at their true places, to a levelled field on any surface."""
