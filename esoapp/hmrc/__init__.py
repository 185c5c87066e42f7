"""HMRC's annual return of employment-related securities."""
