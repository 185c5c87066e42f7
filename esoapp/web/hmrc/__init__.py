"""The pages for HMRC's annual return."""
