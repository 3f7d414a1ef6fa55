"""Recipes, classifiers, splits and scores."""
