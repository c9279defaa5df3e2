from analysis.checks import check_number as check_number
